//! Messages in English, in a catalogue's language, and in the pseudo-language.

use futures::executor::block_on;
use typeloom_messages::{Language, Message, any_of, counted, msg, quoted, t, template};

const POLISH: &str = r#"
msgid ""
msgstr ""
"Language: pl\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\n"

msgid "{count} file"
msgid_plural "{count} files"
msgstr[0] "{count} plik"
msgstr[1] "{count} pliki"
msgstr[2] "{count} plików"

msgid "{name} has {files}."
msgstr "{files} ma {name}."

msgid "“{text}”"
msgstr "„{text}”"

msgctxt "verb"
msgid "Import"
msgstr "Importuj"

msgid "Save"
msgstr ""
"#;

pub fn polish() -> Language {
    Language::from_po("pl", POLISH).unwrap()
}

pub fn having(name: &str, count: u64) -> Message {
    msg!("{name} has {files}.", name = quoted(name), files = msg!("{count} file" | "{count} files"))
}

#[test]
fn plurals_numbers_quotes_and_order_come_from_the_language() {
    let cases = [
        (1, "“Box” has 1 file.", "1 plik ma „Box”."),
        (0, "“Box” has 0 files.", "0 plików ma „Box”."),
        (22, "“Box” has 22 files.", "22 pliki ma „Box”."),
        (12_345, "“Box” has 12,345 files.", "12\u{a0}345 plików ma „Box”."),
    ];
    for (count, english, translated) in cases {
        assert_eq!(having("Box", count).english(), english);
        assert_eq!(having("Box", count).in_language(polish()), translated);
    }
}

#[test]
fn what_a_catalogue_lacks_is_said_in_english() {
    let words = block_on(polish().scope(async { [t!("verb": "Import"), t!("Import"), t!("Save")] }));
    assert_eq!(words, ["Importuj", "Import", "Save"]);
}

#[test]
fn an_argument_is_never_read_as_a_template() {
    assert_eq!(having("{files} {{", 1), "“{files} {{” has 1 file.");
    assert_eq!(t!("Write {{id}} for {name}.", name = "}}"), "Write {id} for }}.");
}

#[test]
fn lists_and_nouns_read_as_english_has_them() {
    assert_eq!(any_of(["a", "b", "c"]), "a, b or c");
    assert_eq!(any_of(["a", "b"]), "a or b");
    assert_eq!(any_of(["a"]), "a");
    assert!(any_of(Vec::<String>::new()).is_empty());
    assert_eq!(counted(1, "Ticket", "Tickets"), "1 ticket");
    assert_eq!(counted(3480, "SLA", "SLAs"), "3,480 SLAs");
    assert_eq!(msg!("One.").then(None::<Message>).then(msg!("Two.")), "One. Two.");
}

#[test]
fn the_pseudo_language_leaves_only_arguments_in_plain_letters() {
    let words =
        block_on(Language::PSEUDO.scope(async { (having("Box", 2).translated(), template!("Add {name}")) }));
    assert_eq!(words, ("“Box” ĥàš 2 ƒîļéš.".to_owned(), "Àðð {name}"));
    assert_eq!(t!("Save"), "Save");
}

#[test]
fn each_of_two_requests_on_one_thread_keeps_its_language() {
    let (send, receive) = futures::channel::oneshot::channel();
    let waiting = Language::PSEUDO.scope(async {
        receive.await.unwrap();
        t!("Save")
    });
    let meanwhile = async {
        send.send(()).unwrap();
        t!("Save")
    };
    assert_eq!(block_on(futures::future::join(waiting, meanwhile)), ("Šàṽé", "Save"));
}

#[test]
fn the_first_known_language_of_a_header_is_taken() {
    for (header, tag) in [("", "en"), ("tlh, en-xa;q=0.8", "en-XA"), ("en-GB,en-XA", "en"), (";;,*", "en")] {
        assert_eq!(Language::negotiate(header).tag(), tag, "{header}");
    }
}
