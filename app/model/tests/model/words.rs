//! Where a search's words are marked. What they match is tested in the engine, against the index.

use typeloom_model::words::{marks, of_search};

#[test]
fn a_mark_covers_just_what_was_typed() {
    for (text, search, wanted) in [
        ("Harry Potter", "pot har", "[Har]ry [Pot]ter"),
        ("Antônio, tonic", "anto ton", "[Antô]nio, [ton]ic"),
        ("Cafe\u{301}s", "cafe", "[Cafe\u{301}]s"),
        ("Straße", "strass", "[Straß]e"),
        ("我在北京大学", "北京大", "我在[北京大]学"),
        ("我在北京", "京", "我在北[京]"),
        ("nothing", "thing", "nothing"),
    ] {
        let mut shown = text.to_owned();
        for mark in marks(text, &of_search(search)).into_iter().rev() {
            shown.insert(mark.end, ']');
            shown.insert(mark.start, '[');
        }
        assert_eq!(shown, wanted);
    }
}
