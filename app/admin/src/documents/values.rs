//! A document as the values of the editor's form, and back. The values of a block begin with `b1.`, and those of its
//! columns and totals with `b1.columns1` and `b1.totals1`.

use typeloom_kit::Failure;
use typeloom_kit::editing::form::picked;
use typeloom_kit::failure::refusal;
use typeloom_kit::serving::Pairs;
use typeloom_messages::t;
use typeloom_model::module_file::{BlockFile, CaptionedFile, DocumentFile, MAX_BLOCKS};
use typeloom_model::{Alignment, BlockKind, BlockPlace, Document, json_text};

use crate::entries::{self, ADD};
use crate::variants::from_key;

/// The offer of a paper whose size is typed.
pub const OTHER_PAPER: &str = "other";

pub fn of(document: &DocumentFile) -> Pairs {
    let text = |text: &Option<String>| text.clone().unwrap_or_default();
    let paper = document.paper.clone().unwrap_or(Document::PAPERS[0].0.to_owned());
    let is_named = Document::PAPERS.iter().any(|it| it.0 == paper);
    let mut values = Pairs::default()
        .plus("label", text(&document.label))
        .plus("type", &document.subject)
        .plus("paper", if is_named { &paper } else { OTHER_PAPER })
        .plus("paper_size", if is_named { "" } else { &paper })
        .plus("margin", document.margin.map(|it| it.to_string()).unwrap_or_default())
        .plus("locale", text(&document.locale))
        .plus("title", text(&document.title))
        .plus("mail", text(&document.mail));
    for (block, number) in document.blocks.iter().zip(1..) {
        let plain = serde_json::json!(BlockFile { columns: Vec::new(), totals: Vec::new(), ..block.clone() });
        for (key, value) in plain.as_object().into_iter().flatten() {
            values = values.plus(&format!("b{number}.{key}"), json_text(value));
        }
        for (list, all) in [("columns", &block.columns), ("totals", &block.totals)] {
            for ((value, label, is_bold), row) in all.iter().map(CaptionedFile::parts).zip(1..) {
                let key = format!("b{number}.{list}{row}");
                values = values.plus(&key, value).plus(&format!("{key}_label"), label.unwrap_or_default());
                values = values.plus(&format!("{key}_bold"), if is_bold { "true" } else { "" });
            }
        }
    }
    values
}

/// It also gives the first number that cannot be read.
pub fn posted(form: &Pairs) -> (DocumentFile, Option<Failure>) {
    let mut fault = None;
    let mut number = |key: &str| {
        let read = form.filled(key)?.parse().ok();
        fault = fault
            .take()
            .or(read.is_none().then(|| refusal(key, t!("Enter a whole number up to 250, in digits."))));
        read
    };
    // Without scripts, a field that was chosen from a text's menu goes at its end.
    let template = |key: &str| {
        let text = form.text(key).replace("\r\n", "\n") + form.text(&format!("{key}.insert"));
        Some(text).filter(|text| !text.trim().is_empty())
    };
    let expression = |key: &str| Some(picked(form, key)).filter(|text| !text.trim().is_empty());
    let captioned = |list: String| {
        let keys = (1..).map(|row| format!("{list}{row}")).take_while(|key| form.has(key));
        let one = |key: String| {
            let (label, is_bold) =
                (form.filled(&format!("{key}_label")), form.filled(&format!("{key}_bold")).is_some());
            Some(CaptionedFile::new(expression(&key)?, label, is_bold))
        };
        keys.filter_map(one).collect()
    };
    let mut blocks = Vec::new();
    for at in 1..=MAX_BLOCKS {
        let key = |part: &str| format!("b{at}.{part}");
        let Some(kind) = from_key(form.text(&key("kind"))) else { break };
        blocks.push(BlockFile {
            kind,
            place: from_key(form.text(&key("place"))).filter(|&place| place != BlockPlace::Body),
            condition: expression(&key("if")),
            width: number(&key("width")),
            align: from_key(form.text(&key("align"))).filter(|&align| align != Alignment::Left),
            size: number(&key("size")),
            text: template(&key("text")).filter(|_| form.filled(&key("form")).is_none()),
            form: form.filled(&key("form")),
            rows: form.filled(&key("rows")),
            filter: expression(&key("where")),
            sort: form.filled(&key("sort")),
            columns: captioned(key("columns")),
            totals: captioned(key("totals")),
        });
    }
    let document = DocumentFile {
        name: String::new(),
        label: form.filled("label"),
        subject: form.text("type").to_owned(),
        title: template("title"),
        mail: template("mail"),
        paper: match form.text("paper") {
            OTHER_PAPER => Some(form.filled("paper_size").unwrap_or("100x50".to_owned())),
            _ => form.filled("paper"),
        },
        margin: number("margin"),
        locale: form.filled("locale"),
        blocks,
    };
    (document, fault)
}

/// Adds, moves or removes a block, and empties what depended on a list that has just been changed. Gives the input to focus.
pub fn rearrange(blocks: &mut Vec<BlockFile>, asked: &str, added: &str) -> String {
    if let Some(kind) = from_key::<BlockKind>(added).filter(|_| blocks.len() < MAX_BLOCKS) {
        blocks.push(BlockFile { kind, ..BlockFile::default() });
        let first = ["rows", "text", "size", "width"].into_iter().find(|key| kind.takes(key));
        return format!(
            "b{}.{}",
            blocks.len(),
            first.filter(|_| kind != BlockKind::Fields).unwrap_or("columns1")
        );
    }
    let changed = blocks.iter_mut().zip(1..).find(|(_, number)| asked == format!("b{number}.rows"));
    if let Some((block, _)) = changed {
        *block =
            BlockFile { columns: Vec::new(), totals: Vec::new(), filter: None, sort: None, ..block.clone() };
    }
    entries::rearrange(blocks, asked).unwrap_or(asked.to_owned())
}

/// The input for a path below the document, such as `blocks[0].columns[2]`.
pub fn input_at(path: &str) -> Option<String> {
    let (keys, places) = typeloom_model::module_file::split_path(path);
    Some(match (&keys[..], &places[..]) {
        (["blocks"], []) => ADD.to_owned(),
        (["blocks", list @ ("columns" | "totals")], [block, row @ ..]) => {
            format!("b{}.{list}{}", block + 1, row.first().unwrap_or(&0) + 1)
        }
        (["blocks", key], [block]) => format!("b{}.{key}", block + 1),
        (["paper"], []) => "paper_size".to_owned(),
        ([key], []) => (*key).to_owned(),
        _ => return None,
    })
}
