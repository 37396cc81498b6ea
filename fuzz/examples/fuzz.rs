//! Hands libFuzzer's inputs to the target that `TYPELOOM_FUZZ` names. `scripts/fuzz` builds and runs it.
#![no_main]

use std::sync::LazyLock;

use typeloom_fuzz::{Rig, Target};

static CHOSEN: LazyLock<(Rig, Target)> = LazyLock::new(|| {
    let name = std::env::var("TYPELOOM_FUZZ").unwrap_or_default();
    let target = Target::ALL.into_iter().find(|target| format!("{target:?}").eq_ignore_ascii_case(&name));
    (Rig::start(), target.expect("TYPELOOM_FUZZ names a target"))
});

libfuzzer_sys::fuzz_target!(
    init: {
        let corpus = std::env::args().nth(1).map(std::path::PathBuf::from).filter(|path| path.is_dir());
        for (folder, (number, seed)) in corpus.iter().cycle().zip(CHOSEN.1.seeds().into_iter().enumerate()) {
            std::fs::write(folder.join(format!("seed-{number}")), seed).expect("a folder to write to");
        }
    },
    |input: &[u8]| {
        CHOSEN.0.feed(CHOSEN.1, input);
    }
);
