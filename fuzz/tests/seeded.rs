//! Each fuzz target, on the same few hundred changes to its seeds in every run.

use typeloom_fuzz::{Rig, Target};

struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// Puts a word of any seed, or a sign, in the place of one of this seed's. Most such inputs get past the first checks.
fn changed(seeds: &[&[u8]], dice: &mut Dice) -> Vec<u8> {
    let words = |seed: &[u8]| -> Vec<Vec<u8>> {
        seed.chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric())
            .map(<[u8]>::to_vec)
            .collect()
    };
    let odd: [&[u8]; 8] =
        [b"", b"\0", b"\"", b"(", b"\xff", "é🦓".as_bytes(), b"99999999999999999999", b"-0"];
    let mut input = words(seeds[dice.below(seeds.len())]);
    for _ in 0..=dice.below(2) {
        let (at, other) = (dice.below(input.len()), words(seeds[dice.below(seeds.len())]));
        input[at] = if dice.below(3) == 0 {
            odd[dice.below(odd.len())].to_vec()
        } else {
            other[dice.below(other.len())].clone()
        };
    }
    input.concat()
}

#[test]
fn no_change_to_a_seed_gives_a_panic_or_an_internal_error() {
    let (rig, mut dice) = (Rig::start(), Dice(1));
    for target in Target::ALL {
        let seeds = target.seeds();
        for seed in &seeds {
            assert!(rig.feed(target, seed), "{target:?} refuses its seed {}", String::from_utf8_lossy(seed));
        }
        let accepted = (0..200).filter(|_| rig.feed(target, &changed(&seeds, &mut dice))).count();
        assert!(accepted > 5, "{target:?} accepted only {accepted}");
    }
}
