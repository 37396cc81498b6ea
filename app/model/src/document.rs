//! A document's template: blocks that are filled from one record, and printed.

use serde::{Deserialize, Serialize};
use typeloom_messages::{Message, msg, quoted};

use crate::expr::{Purpose, Sorted, Stored, Template};
use crate::{FieldId, Model, Module, TypeId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Document {
    pub name: String,
    pub label: String,
    /// It is also there for the types that extend this one.
    pub subject: TypeId,
    /// It names the file, and is the subject of a mail. If it is empty, that is the label and the record's title.
    pub title: Template,
    /// The text that a mail with it starts out with.
    pub mail: Template,
    /// The width and the height in millimetres.
    pub paper: [f32; 2],
    pub margin: Option<u8>,
    /// Without one, numbers and dates are as its reader has them.
    pub locale: Option<String>,
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub kind: BlockKind,
    pub place: BlockPlace,
    pub condition: Option<Stored>,
    pub width: Option<u8>,
    pub align: Alignment,
    /// That of a text is in points, and all others are in millimetres.
    pub size: Option<u8>,
    pub text: Template,
    /// For a QR code: the name of one of the module's forms, and its link that the code fixes to the record.
    pub form: Option<(String, Option<FieldId>)>,
    /// For a table: the link that leads from its rows to the record, and the type that has it.
    pub rows: Option<(TypeId, FieldId)>,
    pub filter: Option<Stored>,
    pub sort: Vec<Sorted>,
    pub columns: Vec<Captioned>,
    pub totals: Vec<Captioned>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Captioned {
    pub value: Stored,
    pub label: Option<String>,
    pub is_bold: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BlockKind {
    #[default]
    Text,
    Fields,
    Table,
    Logo,
    Qr,
    PageNumber,
    Line,
    Space,
    PageBreak,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BlockPlace {
    Header,
    #[default]
    Body,
    Footer,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Alignment {
    #[default]
    Left,
    Center,
    Right,
}

impl BlockKind {
    pub const ALL: [BlockKind; 9] = {
        use BlockKind::*;
        [Text, Fields, Table, Logo, Qr, PageNumber, Line, Space, PageBreak]
    };

    pub fn label(self) -> Message {
        match self {
            BlockKind::Text => msg!("kind of block": "Text"),
            BlockKind::Fields => msg!("Fields with their labels"),
            BlockKind::Table => msg!("Table of linked records"),
            BlockKind::Logo => msg!("Logo"),
            BlockKind::Qr => msg!("QR code"),
            BlockKind::PageNumber => msg!("Page number"),
            BlockKind::Line => msg!("a horizontal rule": "Line"),
            BlockKind::Space => msg!("an empty gap": "Space"),
            BlockKind::PageBreak => msg!("New page"),
        }
    }

    /// Whether a block of this kind can have a key of the module file.
    pub fn takes(self, key: &str) -> bool {
        use BlockKind::*;
        match key {
            "text" => matches!(self, Text | Qr | PageNumber),
            "align" => matches!(self, Text | Qr | PageNumber | Logo),
            "form" => self == Qr,
            "columns" => matches!(self, Fields | Table),
            "rows" | "where" | "sort" | "totals" => self == Table,
            "place" => !matches!(self, Table | PageBreak),
            "size" => !matches!(self, Line | PageBreak),
            "width" => self != PageBreak,
            _ => true,
        }
    }

    pub fn has_text_size(self) -> bool {
        matches!(self, BlockKind::Text | BlockKind::Fields | BlockKind::Table | BlockKind::PageNumber)
    }
}

impl Document {
    /// The kinds of paper that have a name. Any other is given as in `100x50`.
    pub const PAPERS: [(&str, [f32; 2]); 3] =
        [("A4", [210.0, 297.0]), ("Letter", [215.9, 279.4]), ("A5", [148.0, 210.0])];

    pub fn described(&self) -> Message {
        msg!("the document {label}", label = quoted(&self.label))
    }

    /// Each expression, with the type that it is about.
    pub(crate) fn expressions(&mut self) -> Vec<(&mut Stored, TypeId, Purpose)> {
        let subject = self.subject;
        let texts = self.title.expressions().chain(self.mail.expressions());
        let mut all = Vec::from_iter(texts.map(|stored| (stored, subject, Purpose::Shown)));
        for block in &mut self.blocks {
            let listed = block.rows.map_or(subject, |(listed, _)| listed);
            all.extend(block.condition.iter_mut().map(|stored| (stored, subject, Purpose::Filter)));
            all.extend(block.text.expressions().map(|stored| (stored, subject, Purpose::Shown)));
            all.extend(block.filter.iter_mut().map(|stored| (stored, listed, Purpose::Filter)));
            all.extend(block.sort.iter_mut().map(|key| (&mut key.by, listed, Purpose::Sort)));
            all.extend(block.columns.iter_mut().map(|it| (&mut it.value, listed, Purpose::Shown)));
            all.extend(block.totals.iter_mut().map(|it| (&mut it.value, listed, Purpose::Measure)));
        }
        all
    }

    /// Whether its type is there, and each of its tables still has its link.
    pub(crate) fn is_whole(&self, model: &Model) -> bool {
        let is_there = |(listed, link): (TypeId, FieldId)| {
            model.incoming(self.subject).any(|(field, _)| field.id == link && model.owner(link).id == listed)
        };
        model.find_type(self.subject).is_some()
            && self.blocks.iter().filter_map(|block| block.rows).all(is_there)
    }
}

impl Model {
    /// The documents that the records of a type have.
    pub fn documents(&self, subject: TypeId) -> impl Iterator<Item = (&Module, &Document)> {
        let all =
            self.modules().flat_map(|module| module.documents.iter().map(move |document| (module, document)));
        all.filter(move |(_, document)| self.is_a(subject, document.subject))
    }

    /// What addresses call a document: its name, after its module's if that is not its type's.
    pub fn document_key(&self, module: &Module, document: &Document) -> String {
        match self[document.subject].module == module.id {
            true => document.name.clone(),
            false => format!("{}.{}", module.name, document.name),
        }
    }
}
