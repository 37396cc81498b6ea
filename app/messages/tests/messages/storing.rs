//! Messages in answers and in the database.

use typeloom_messages::{Message, counted, msg, to_stored};

use crate::wording::{having, polish};

#[test]
fn a_stored_message_can_still_be_translated() {
    let message = having("Box", 5).then(counted(2, "Dog", "Dogs")).then(msg!("verb": "Import").capitalized());
    let read = Message::from_stored(&to_stored(&message).unwrap());
    assert_eq!(read, "“Box” has 5 files. 2 dogs Import");
    assert_eq!(read.in_language(polish()), "5 plików ma „Box”. 2 Dogs Importuj");
}

#[test]
fn an_answer_has_the_words_alone() {
    to_stored(&[having("Box", 5)]).unwrap();
    assert_eq!(serde_json::to_string(&[having("Box", 5)]).unwrap(), r#"["“Box” has 5 files."]"#);
}

#[test]
fn sentences_of_format_1_read_as_they_were_written() {
    for sentence in ["Disabled the account", "{name} and {{", "12", ""] {
        assert_eq!(Message::from_stored(sentence), sentence);
    }
    let steps: Vec<Message> = serde_json::from_str(r#"["Add the type {x}"]"#).unwrap();
    assert_eq!(steps, ["Add the type {x}"]);
}
