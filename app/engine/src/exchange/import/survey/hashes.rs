//! The values of a column as 64-bit hashes, on disk once they are many. Whether they are unique, or
//! all lie in another column, is then known from every row and in bounded memory.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufReader, Read, Result, Seek, Write};

const BUFFERED: usize = 4096;
/// At most this many hashes are held in memory. More are compared in several rounds.
const AT_ONCE: u64 = 200_000;

#[derive(Default)]
pub struct ValueHashes {
    recent: Vec<u64>,
    spilled: Option<File>,
    count: u64,
}

/// Hashes a value. A whole number has the same hash with `.0` behind it.
pub fn hash_of(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    let whole = text.strip_suffix(".0").filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    whole.unwrap_or(text).hash(&mut hasher);
    hasher.finish()
}

impl ValueHashes {
    /// All hashes must be added before any question is asked, because asking moves the position in the file.
    pub fn add(&mut self, hash: u64) -> Result<()> {
        self.count += 1;
        self.recent.push(hash);
        if self.recent.len() == BUFFERED {
            let file = match &mut self.spilled {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.write_all(&Vec::from_iter(self.recent.drain(..).flat_map(u64::to_le_bytes)))?;
        }
        Ok(())
    }

    pub fn is_unique(&self) -> Result<bool> {
        let rounds = self.count / AT_ONCE + 1;
        for round in 0..rounds {
            let mut seen = HashSet::new();
            if !self.all(|hash| hash % rounds != round || seen.insert(hash))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether each of these values is among those of the others, and twice in none of them.
    pub fn lie_in(&self, others: &[&ValueHashes]) -> Result<bool> {
        let rounds = others.iter().map(|other| other.count).sum::<u64>() / AT_ONCE + 1;
        for round in 0..rounds {
            let mut is_single: HashMap<u64, (usize, bool)> = HashMap::new();
            for (at, other) in others.iter().enumerate() {
                other.all(|hash| {
                    if hash % rounds == round {
                        is_single
                            .entry(hash)
                            .and_modify(|it| *it = (at, it.1 && it.0 != at))
                            .or_insert((at, true));
                    }
                    true
                })?;
            }
            if !self.all(|hash| hash % rounds != round || is_single.get(&hash).is_some_and(|it| it.1))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn all(&self, mut holds: impl FnMut(u64) -> bool) -> Result<bool> {
        if let Some(mut file) = self.spilled.as_ref() {
            file.rewind()?;
            let mut content = BufReader::new(file);
            let mut bytes = [0; 8];
            for _ in 0..self.count - self.recent.len() as u64 {
                content.read_exact(&mut bytes)?;
                if !holds(u64::from_le_bytes(bytes)) {
                    return Ok(false);
                }
            }
        }
        Ok(self.recent.iter().copied().all(holds))
    }
}
