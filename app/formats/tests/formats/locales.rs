use jiff::civil::{Weekday, date};
use typeloom_formats::Notation::{Comma, Point, SpacedComma};
use typeloom_formats::{Locale, Parts};

#[test]
fn numbers_and_dates_follow_the_locale() {
    for (tag, number, day, first) in [
        ("en-GB", "1,234,567.50", "31 Jan 2026", Weekday::Monday),
        ("en-US", "1,234,567.50", "Jan 31, 2026", Weekday::Sunday),
        ("en-IN", "12,34,567.50", "31 Jan 2026", Weekday::Sunday),
        ("de", "1.234.567,50", "31.01.2026", Weekday::Monday),
        ("fr-FR", "1\u{202f}234\u{202f}567,50", "31 janv. 2026", Weekday::Monday),
        ("ja-JP", "1,234,567.50", "2026/01/31", Weekday::Sunday),
        // Thailand counts years from another era, and Bengali has digits of its own.
        ("th-TH", "1,234,567.50", "31 ม.ค. 2026", Weekday::Sunday),
        ("bn-BD-u-nu-beng", "12,34,567.50", "31 জানু, 2026", Weekday::Sunday),
    ] {
        let locale = Locale::named(tag).unwrap();
        assert_eq!(locale.grouped("1234567.50"), number, "{tag}");
        assert_eq!(locale.moment(date(2026, 1, 31), Parts::Date), day, "{tag}");
        assert_eq!(locale.first_weekday(), first, "{tag}");
    }
    for unknown in ["", "*", "xx", "und", "en_US", "<script>"] {
        assert!(Locale::named(unknown).is_none(), "{unknown}");
    }
}

#[test]
fn whatever_is_shown_can_be_typed_back() {
    let tiny = format!("0.{}15", "0".repeat(80));
    for tag in
        ["en-US", "en-IN", "de-DE", "de-CH", "fr-FR", "es-ES", "pt-PT", "sv-SE", "ar-EG", "fa-IR", "he"]
    {
        let locale = Locale::named(tag).unwrap();
        let mark = locale.notation();
        for plain in ["0", "1.500", "1500", "-12.50", "999999999999999.999", "1.5e-7", "1e21", &tiny] {
            assert_eq!(mark.typed(&mark.spell(plain)).as_deref(), Some(plain), "{tag}");
            let grouped = locale.grouped(plain.trim_start_matches('-'));
            assert_eq!(mark.typed(&grouped).as_deref(), Some(plain.trim_start_matches('-')), "{tag}");
        }
    }
}

#[test]
fn a_typed_number_is_read_in_one_way_or_not_at_all() {
    for (mark, typed, plain) in [
        (Comma, " 1.234,5 ", Some("1234.5")),
        (Comma, "1.234", Some("1234")),
        (Comma, "1,234", Some("1.234")),
        (Comma, "12.50", Some("12.50")),
        (Comma, "0.125", Some("0.125")),
        (Comma, "1,234.50", None),
        (Comma, "1,2,3", None),
        (SpacedComma, "1.125", Some("1.125")),
        (SpacedComma, "1 125,5", Some("1125.5")),
        (SpacedComma, "1.125,5", None),
        (Point, "1,234", Some("1234")),
        (Point, "1 234.5", Some("1234.5")),
        (Point, "1,5", None),
        (Point, "1.234,50", None),
        (Point, "12%", None),
        (Point, "$5", None),
    ] {
        assert_eq!(mark.typed(typed).as_deref(), plain, "{typed}");
    }
}

#[test]
fn a_message_has_its_numbers_as_they_are_to_be_typed() {
    for (message, respelled) in [
        ("Enter a number from -1.250 to 2.5.", "Enter a number from -1,250 to 2,5."),
        ("“1,234.50” is not a number such as 1234.50.", "“1,234.50” is not a number such as 1234,50."),
    ] {
        assert_eq!(Comma.respell(message), respelled);
        assert_eq!(Point.respell(message), message);
    }
    let notations = ["en-IN", "de-DE", "fr-FR", "de-CH"].map(|tag| Locale::named(tag).unwrap().notation());
    assert_eq!(notations, [Point, Comma, SpacedComma, Point]);
}
