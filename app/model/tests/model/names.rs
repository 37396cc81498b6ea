//! Names from labels, labels from names, and numbers in words.

use typeloom_model::kind::{Color, readable_size};
use typeloom_model::name::{self, Case};

#[test]
fn a_label_gives_a_name() {
    for (label, field, type_name) in [
        ("Due date", "due_date", "DueDate"),
        ("  Price (€) ", "price", "Price"),
        ("名称", "名称", "名称"),
        ("Имя клиента", "имя_клиента", "ИмяКлиента"),
        ("हिन्दी", "हिन्दी", "हिन्दी"),
        ("2nd try", "field_2nd_try", "Type2ndTry"),
        ("id", "id_2", "Id"),
        ("🦓", "field", "Type"),
        ("taken", "taken_2", "Taken"),
    ] {
        let derived =
            [Case::Snake, Case::Pascal].map(|case| name::from_label(label, case, |name| name == "taken"));
        assert_eq!(derived, [field, type_name]);
    }
}

#[test]
fn every_character_gives_a_valid_name() {
    for c in '\0'..='\u{ffff}' {
        for (label, case) in [(format!("{c}"), Case::Snake), (format!("{c}a{c}"), Case::Pascal)] {
            assert_eq!(name::check(&name::from_label(&label, case, |_| false)), Ok(()), "{label:?}");
        }
    }
}

#[test]
fn a_name_gives_a_label_and_its_plural() {
    for (given, label, plural) in [
        ("due_date", "Due date", "Due dates"),
        ("SupportCategory", "Support category", "Support categories"),
        ("Survey", "Survey", "Surveys"),
        ("Address", "Address", "Addresses"),
        ("SLA", "SLA", "SLAs"),
        ("имя_клиента", "Имя клиента", "Имя клиента"),
    ] {
        assert_eq!([name::readable(given), name::plural(label)], [label, plural]);
    }
}

#[test]
fn counts_and_sizes_read_as_words() {
    assert_eq!(
        [1, 3503].map(|count| typeloom_messages::counted(count, "Track", "Tracks")),
        ["1 track", "3,503 tracks"]
    );
    assert_eq!([123, 1_234_567].map(typeloom_messages::number), ["123", "1,234,567"]);
    assert_eq!([1, 1536, 100 << 20].map(readable_size), ["1 byte", "1.5 kB", "100 MB"]);
}

#[test]
fn any_colour_finds_its_place_in_the_palette() {
    let found = ["Grey", "#f00", "#1a73e8", "mauve", "#12"].map(Color::nearest);
    assert_eq!(found, [Some(Color::Gray), Some(Color::Red), Some(Color::Blue), None, None]);
}
