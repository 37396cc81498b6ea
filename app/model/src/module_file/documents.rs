//! A module file's `documents`.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};
use typeloom_messages::{msg, quoted};

use super::export::unless;
use super::matching::check_names;
use super::resolver::Resolver;
use super::{ModuleFile, label_or_name, type_reference};
use crate::expr::{Context, Purpose, Sorted, Template, TemplatePart};
use crate::{
    Alignment, Block, BlockKind, BlockPlace, COLUMNS, Captioned, Document, Form, Model, Module, TypeId, name,
};

pub const MAX_BLOCKS: usize = 60;
pub const MAX_BLOCK_COLUMNS: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DocumentFile {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(rename = "type")]
    pub subject: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mail: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paper: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub margin: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub locale: Option<String>,
    pub blocks: Vec<BlockFile>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BlockFile {
    pub kind: BlockKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<BlockPlace>,
    #[serde(rename = "if", skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub align: Option<Alignment>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub form: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<String>,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sort: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<CaptionedFile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub totals: Vec<CaptionedFile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "give an expression, or an object with value, label and bold"
)]
pub enum CaptionedFile {
    Bare(String),
    Full {
        value: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        label: Option<String>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        bold: bool,
    },
}

impl CaptionedFile {
    pub fn new(value: String, label: Option<String>, bold: bool) -> Self {
        if label.is_none() && !bold { Self::Bare(value) } else { Self::Full { value, label, bold } }
    }

    /// The expression, the label, and whether it is bold.
    pub fn parts(&self) -> (&str, Option<&str>, bool) {
        match self {
            Self::Bare(value) => (value, None, false),
            Self::Full { value, label, bold } => (value, label.as_deref(), *bold),
        }
    }
}

impl DocumentFile {
    pub(super) fn of(model: &Model, module: &Module, document: &Document) -> Self {
        let written = |template: &Template| (!template.is_empty()).then(|| template.text(model));
        let captioned = |all: &[Captioned]| {
            all.iter()
                .map(|it| CaptionedFile::new(it.value.text(model), it.label.clone(), it.is_bold))
                .collect()
        };
        let block = |block: &Block| BlockFile {
            kind: block.kind,
            place: Some(block.place).filter(|&place| place != usual_place(block.kind)),
            condition: block.condition.as_ref().map(|it| it.text(model)),
            width: block.width,
            align: Some(block.align).filter(|&align| align != Alignment::default()),
            size: block.size,
            form: block.form.as_ref().map(|(name, _)| name.clone()),
            text: match &block.text.0[..] {
                [TemplatePart::Text(text)] if block.kind == BlockKind::PageNumber => Some(text.clone()),
                _ => written(&block.text),
            },
            rows: block.rows.map(|(listed, link)| {
                match model.child_list_name(document.subject, &model[link]) {
                    name if name.contains('.') => {
                        format!("{}.{}", type_reference(model, module.id, listed), model[link].name)
                    }
                    inverse => inverse,
                }
            }),
            filter: block.filter.as_ref().map(|it| it.text(model)),
            sort: (!block.sort.is_empty()).then(|| Sorted::text(&block.sort, model)),
            columns: captioned(&block.columns),
            totals: captioned(&block.totals),
        };
        let [width, height] = document.paper;
        let paper = Document::PAPERS.iter().find(|it| it.1 == document.paper).map(|it| it.0.to_owned());
        Self {
            name: document.name.clone(),
            label: unless(&document.label, &name::readable(&document.name)),
            subject: type_reference(model, module.id, document.subject),
            title: written(&document.title),
            mail: written(&document.mail),
            paper: unless(&paper.unwrap_or(format!("{width}x{height}")), Document::PAPERS[0].0),
            margin: document.margin,
            locale: document.locale.clone(),
            blocks: document.blocks.iter().map(block).collect(),
        }
    }
}

impl Resolver<'_> {
    pub(super) fn documents(&mut self, file: &ModuleFile, forms: &[Form]) -> Vec<Document> {
        check_names(file.documents.iter().map(|it| &*it.name), "documents", self.problems);
        let document = |(at, document)| self.document(document, forms, &format!("documents[{at}]"));
        file.documents.iter().enumerate().filter_map(document).collect()
    }

    fn document(&mut self, file: &DocumentFile, forms: &[Form], path: &str) -> Option<Document> {
        let subject = self.find_type(&file.subject, path)?;
        let context = Context::new(self.model, subject, TimeZone::UTC);
        let why = msg!(
            "Give A4, Letter or A5, or a width and a height from 20 to 1000 millimetres, such as 100x50."
        );
        let paper =
            self.report(&format!("{path}.paper"), paper(file.paper.as_deref().unwrap_or("A4")).ok_or(why))?;
        if file.margin.is_some_and(|margin| 3.0 * f32::from(margin) > paper[0].min(paper[1])) {
            self.refuse(&format!("{path}.margin"), msg!("The margin leaves too little of the paper."));
        }
        if let Some(tag) = file.locale.as_ref().filter(|tag| !is_locale_tag(tag)) {
            self.refuse(
                &format!("{path}.locale"),
                msg!("{tag} is no locale such as de-CH.", tag = quoted(tag)),
            );
        }
        if !(1..=MAX_BLOCKS).contains(&file.blocks.len()) {
            self.refuse(&format!("{path}.blocks"), msg!("A document has from 1 to {MAX_BLOCKS} blocks."));
        }
        let block = |(at, block)| self.block(subject, block, forms, &format!("{path}.blocks[{at}]"));
        let blocks = file.blocks.iter().take(MAX_BLOCKS).enumerate().filter_map(block).collect();
        Some(Document {
            name: file.name.clone(),
            label: label_or_name(&file.label, &file.name),
            subject,
            title: self.template(&context, &file.title, &format!("{path}.title")),
            mail: self.template(&context, &file.mail, &format!("{path}.mail")),
            paper,
            margin: file.margin,
            locale: file.locale.clone(),
            blocks,
        })
    }

    fn block(&mut self, subject: TypeId, file: &BlockFile, forms: &[Form], path: &str) -> Option<Block> {
        let (kind, at) = (file.kind, |key: &str| format!("{path}.{key}"));
        self.refuse_foreign_keys(file, path, |key| kind.takes(key));
        let (place, sizes) =
            (file.place.unwrap_or(usual_place(kind)), if kind.has_text_size() { 5..=72 } else { 1..=250 });
        let faults = [
            (
                "width",
                file.width.is_some_and(|it| !(1..=COLUMNS).contains(&it)),
                msg!("A width is from 1 to {COLUMNS} columns."),
            ),
            (
                "size",
                file.size.is_some_and(|it| !sizes.contains(&it)),
                msg!("This size is from {least} to {most}.", least = *sizes.start(), most = *sizes.end()),
            ),
            (
                "place",
                kind == BlockKind::PageNumber && place == BlockPlace::Body,
                msg!("A page number stands in the header or the footer."),
            ),
            (
                "text",
                kind == BlockKind::Qr && file.text.is_some() == file.form.is_some(),
                msg!("Give the code either a text or a form."),
            ),
            (
                "columns",
                kind.takes("columns") && !(1..=MAX_BLOCK_COLUMNS).contains(&file.columns.len()),
                msg!("Choose from 1 to {MAX_BLOCK_COLUMNS} fields."),
            ),
            (
                "totals",
                file.totals.len() > MAX_BLOCK_COLUMNS,
                msg!("A table has at most {MAX_BLOCK_COLUMNS} totals."),
            ),
        ];
        for (key, _, why) in faults.into_iter().filter(|fault| fault.1) {
            self.refuse(&at(key), why);
        }
        let mut rows = None;
        if kind == BlockKind::Table {
            let name =
                self.report(&at("rows"), file.rows.as_ref().ok_or(msg!("Choose the linked records.")))?;
            let link = self.child_list(subject, name, &at("rows"))?;
            rows = Some((self.model.owner(link).id, link));
        }
        let form = file.form.as_ref().and_then(|name| {
            let why = msg!("This module has no form {name}.", name = quoted(name));
            let form = self.report(&at("form"), forms.iter().find(|form| form.name == *name).ok_or(why))?;
            let leads_here = |id: &crate::FieldId| {
                self.model[*id].link().is_some_and(|link| self.model.covers(link.to, subject))
            };
            Some((name.clone(), form.questions().map(|it| it.field).find(leads_here)))
        });
        let listed = rows.map_or(subject, |(listed, _)| listed);
        Some(Block {
            kind,
            place,
            condition: self.expression(subject, file.condition.as_deref(), Purpose::Filter, &at("if")),
            width: file.width,
            align: file.align.unwrap_or_default(),
            size: file.size,
            form,
            text: match kind {
                BlockKind::PageNumber => {
                    Template(file.text.iter().cloned().map(TemplatePart::Text).collect())
                }
                _ => {
                    self.template(&Context::new(self.model, subject, TimeZone::UTC), &file.text, &at("text"))
                }
            },
            rows,
            filter: self.expression(listed, file.filter.as_deref(), Purpose::Filter, &at("where")),
            sort: self.sort(listed, file.sort.as_deref(), &at("sort")),
            columns: self.captioned(listed, &file.columns, Purpose::Shown, &at("columns")),
            totals: self.captioned(listed, &file.totals, Purpose::Measure, &at("totals")),
        })
    }

    fn captioned(
        &mut self,
        subject: TypeId,
        all: &[CaptionedFile],
        purpose: Purpose,
        path: &str,
    ) -> Vec<Captioned> {
        let one = |(at, file): (usize, &CaptionedFile)| {
            let (text, label, is_bold) = file.parts();
            let value = self.expression(subject, Some(text), purpose, &format!("{path}[{at}]"))?;
            Some(Captioned { value, label: label.map(str::to_owned), is_bold })
        };
        all.iter().enumerate().filter_map(one).collect()
    }
}

fn usual_place(kind: BlockKind) -> BlockPlace {
    if kind == BlockKind::PageNumber { BlockPlace::Footer } else { BlockPlace::Body }
}

fn paper(text: &str) -> Option<[f32; 2]> {
    let named = Document::PAPERS.iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    named.map(|it| it.1).or_else(|| {
        let side = |text: &str| text.trim().parse().ok().filter(|side| (20.0..=1000.0).contains(side));
        let (width, height) = text.split_once(['x', 'X', '×'])?;
        Some([side(width)?, side(height)?])
    })
}

/// Whether Unicode has data for it is known only to the crates above this one.
fn is_locale_tag(tag: &str) -> bool {
    let is_part =
        |part: &str| (2..=8).contains(&part.len()) && part.chars().all(|c| c.is_ascii_alphanumeric());
    tag.split('-').all(is_part) && tag.split('-').next().is_some_and(|language| language.len() <= 3)
}
