//! Extracts the translators' template from the sources, and keeps the committed one up to date.

#[path = "../../macros/src/syntax.rs"]
mod syntax;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

const MACROS: [&str; 4] = ["msg", "t", "template", "rich"];
const HEADER: &str = r#"# Typeloom's messages. `make format` extracts this file from the sources.
msgid ""
msgstr ""
"Project-Id-Version: typeloom\n"
"MIME-Version: 1.0\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Content-Transfer-Encoding: 8bit\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"
"#;

/// By text and context: the plurals that it is used with, and the files that use it.
type Messages = BTreeMap<(String, Option<String>), (BTreeSet<Option<String>>, BTreeSet<String>)>;

#[test]
fn the_template_has_the_messages_of_the_sources() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut messages = Messages::new();
    for file in ["app", "server/src"].into_iter().flat_map(|folder| sources(&root.join(folder))) {
        let tokens = std::fs::read_to_string(&file).unwrap().parse().unwrap();
        collect(tokens, &file.strip_prefix(&root).unwrap().to_string_lossy(), &mut messages);
    }
    let (extracted, path) = (template(&messages), root.join("app/messages/locales/typeloom.pot"));
    if std::env::var_os("TYPELOOM_UPDATE_MESSAGES").is_some() {
        std::fs::write(&path, &extracted).unwrap();
    }
    assert!(
        std::fs::read_to_string(&path).unwrap() == extracted,
        "the template is outdated: run `make format`"
    );
    assert_eq!(polib::po_file::parse(&path).unwrap().count(), messages.len());
}

#[test]
fn messages_are_found_inside_other_macros_and_inside_each_other() {
    let source = r#"view! { <a title=t!("verb": "Say \"hi\"")>{t!("{a}", a = msg!("a row" | "rows"))}</a> } format!("no")"#;
    let mut messages = Messages::new();
    collect(source.parse().unwrap(), "page.rs", &mut messages);
    let entries = "\n#: page.rs\nmsgctxt \"verb\"\nmsgid \"Say \\\"hi\\\"\"\nmsgstr \"\"\n\
                   \n#: page.rs\nmsgid \"a row\"\nmsgid_plural \"rows\"\nmsgstr[0] \"\"\nmsgstr[1] \"\"\n\
                   \n#: page.rs\n#, python-brace-format\nmsgid \"{a}\"\nmsgstr \"\"\n";
    assert_eq!(template(&messages), format!("{HEADER}{entries}"));
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| match path.extension() {
        None if path.is_dir() && !path.ends_with("tests") => sources(&path),
        Some(extension) if extension == "rs" => vec![path],
        _ => Vec::new(),
    };
    entries.flat_map(within).collect()
}

fn collect(tokens: TokenStream, file: &str, messages: &mut Messages) {
    let tokens = Vec::from_iter(tokens);
    for (at, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        let is_message = matches!(&tokens[..at], [.., TokenTree::Ident(name), TokenTree::Punct(mark)]
            if mark.as_char() == '!' && MACROS.iter().any(|known| name == known));
        let key = |input: ParseStream| Ok((input.parse::<syntax::Key>()?, input.parse::<TokenStream>()?));
        // A macro that hands its own argument on to one of ours has no text at this place.
        if is_message && let Ok((key, _)) = key.parse2(group.stream()) {
            let (plurals, files) =
                messages.entry((key.text.value(), key.context.map(|it| it.value()))).or_default();
            plurals.insert(key.plural.map(|it| it.value()));
            files.insert(file.to_owned());
        }
        collect(group.stream(), file, messages);
    }
}

fn template(messages: &Messages) -> String {
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"));
    let mut template = HEADER.to_owned();
    for ((text, context), (plurals, files)) in messages {
        assert!(
            plurals.len() == 1,
            "{text:?} has different plurals in {files:?}: give one of them a context"
        );
        template.push('\n');
        files.iter().for_each(|file| writeln!(template, "#: {file}").unwrap());
        if text.contains('{') {
            // With this flag, translators' tools check that the placeholders are kept.
            template.push_str("#, python-brace-format\n");
        }
        context.iter().for_each(|context| writeln!(template, "msgctxt {}", quoted(context)).unwrap());
        writeln!(template, "msgid {}", quoted(text)).unwrap();
        match plurals.first().unwrap() {
            Some(plural) => {
                writeln!(template, "msgid_plural {}\nmsgstr[0] \"\"\nmsgstr[1] \"\"", quoted(plural)).unwrap()
            }
            None => template.push_str("msgstr \"\"\n"),
        }
    }
    template
}
