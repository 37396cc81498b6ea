//! Fills a document's blocks from one record. Its tables are in `tables`.

use typeloom_formats::Locale;
use typeloom_messages::{msg, quoted, t};
use typeloom_model::expr::{Expr, Purpose, Stored, Template, TemplatePart};
use typeloom_model::{Alignment, Block, BlockKind, BlockPlace, Caveat, Document, RecordId, TypeId, Value};
use typeloom_pdf::{self as pdf, Align, COLUMNS, Color, MM, Paragraph, Piece, Placed, Span};

use crate::formats::result_text;
use crate::read::snapshots::{Rows, values_of};
use crate::storage::db::Conn;
use crate::{Access, Branding, Error, Record, Result};

/// These are for a block without a `size`.
const TEXT_POINTS: u8 = 10;
const SMALL_POINTS: u8 = 8;
const LOGO_MM: u8 = 18;
const CODE_MM: u8 = 25;
const SPACE_MM: u8 = 8;
const MARGIN_MM: f32 = 20.0;

pub(super) struct Filled {
    pub title: String,
    pub content: pdf::Document,
}

pub(super) struct Filler<'a> {
    /// It has the document's locale.
    pub access: Access,
    pub conn: &'a mut Conn,
    document: &'a Document,
    branding: Branding,
    /// How many rows all tables have had so far.
    pub rows: usize,
    /// Whether the reader's rights may have kept something from the present record's document.
    pub is_partial: bool,
}

impl<'a> Filler<'a> {
    pub fn new(
        access: &Access,
        conn: &'a mut Conn,
        document: &'a Document,
        branding: Branding,
    ) -> Result<Self> {
        let unknown = |tag| Error::Conflict(msg!("{tag} is no locale such as de-CH.", tag = quoted(tag)));
        let locale =
            document.locale.as_ref().map(|tag| Locale::named(tag).ok_or_else(|| unknown(tag))).transpose()?;
        let access = Access { locale: locale.or(access.locale.clone()), ..access.clone() };
        Ok(Self { access, conn, document, branding, rows: 0, is_partial: false })
    }

    pub async fn fill(&mut self, record: &Record) -> Result<Filled> {
        let (document, [width, height]) = (self.document, self.document.paper);
        let margin = document.margin.map_or(MARGIN_MM.min(width.min(height) / 10.0), f32::from);
        let (header, body, footer) = Default::default();
        let mut content =
            pdf::Document { size: [MM * width, MM * height], margin: MM * margin, header, body, footer };
        self.is_partial = false;
        for block in &document.blocks {
            if !self.holds(block.condition.as_ref(), record).await? {
                continue;
            }
            let align = match block.align {
                Alignment::Left => Align::Start,
                Alignment::Center => Align::Center,
                Alignment::Right => Align::End,
            };
            let placed = Placed {
                width: block.width.unwrap_or(COLUMNS),
                align,
                blocks: self.block(block, record).await?,
            };
            match block.place {
                BlockPlace::Header => content.header.push(placed),
                BlockPlace::Body => content.body.push(placed),
                BlockPlace::Footer => content.footer.push(placed),
            }
        }
        if self.is_partial {
            let note = Span {
                is_italic: true,
                ..Span::new(t!("This copy holds only what its reader may see."), false)
            };
            let blocks = vec![pdf::Block::Text(Paragraph {
                color: Color::MUTED,
                ..Paragraph::of(note, SMALL_POINTS.into())
            })];
            content.body.push(Placed { width: COLUMNS, align: Align::Start, blocks });
        }
        Ok(Filled { title: self.title(record).await?, content })
    }

    pub async fn title(&mut self, record: &Record) -> Result<String> {
        let title = self.text(&self.document.title, record).await?;
        Ok(if title.trim().is_empty() { format!("{} {}", self.document.label, record.title) } else { title })
    }

    pub async fn text(&mut self, template: &Template, record: &Record) -> Result<String> {
        Ok(self
            .pieces(template, record)
            .await?
            .into_iter()
            .map(|(Piece::Markdown(text) | Piece::Value(text))| text)
            .collect())
    }

    async fn block(&mut self, block: &Block, record: &Record) -> Result<Vec<pdf::Block>> {
        let usual = if block.place == BlockPlace::Footer { SMALL_POINTS } else { TEXT_POINTS };
        let (points, length) =
            (f32::from(block.size.unwrap_or(usual)), |usual: u8| MM * f32::from(block.size.unwrap_or(usual)));
        let accent = Color(self.branding.accent.map_or(Color::TEXT.0, |_| self.branding.fill().0));
        Ok(match block.kind {
            BlockKind::Text => pdf::markdown(&self.pieces(&block.text, record).await?, points, accent),
            BlockKind::Fields => self.fields(block, record, points).await?.into_iter().collect(),
            BlockKind::Table => self.table(block, record, points).await?.into_iter().collect(),
            BlockKind::Logo => vec![match &self.branding.logo {
                Some(logo) => pdf::Block::Logo {
                    height: length(LOGO_MM),
                    ratio: logo.width as f32 / logo.height as f32,
                },
                None => pdf::Block::Text(Paragraph {
                    color: accent,
                    ..Paragraph::of(Span::new(&self.branding.name, true), 16.0)
                }),
            }],
            BlockKind::Qr if let Some((name, link)) = &block.form => {
                vec![pdf::Block::QrCode {
                    text: self.form_address(name, *link, record).await?,
                    side: length(CODE_MM),
                }]
            }
            BlockKind::Qr => {
                let is_whole = block.text.0.iter().all(|part| match part {
                    TemplatePart::Value(stored) => {
                        self.expression(record.type_id, stored, Purpose::Shown).is_some()
                    }
                    TemplatePart::Text(_) => true,
                });
                let text =
                    Some(self.text(&block.text, record).await?).filter(|text| is_whole && !text.is_empty());
                Vec::from_iter(text.map(|text| pdf::Block::QrCode { text, side: length(CODE_MM) }))
            }
            BlockKind::PageNumber => {
                let own = Some(self.text(&block.text, record).await?).filter(|text| !text.is_empty());
                let text =
                    own.unwrap_or_else(|| t!("Page {page} of {pages}", page = "{page}", pages = "{pages}"));
                vec![pdf::Block::PageNumber(Paragraph::of(Span::new(text, false), points))]
            }
            BlockKind::Line => vec![pdf::Block::Rule],
            BlockKind::Space => vec![pdf::Block::Space(length(SPACE_MM))],
            BlockKind::PageBreak => vec![pdf::Block::PageBreak],
        })
    }

    /// It fixes the form's link to this record.
    async fn form_address(
        &mut self,
        name: &str,
        link: Option<typeloom_model::FieldId>,
        record: &Record,
    ) -> Result<String> {
        let (model, id) = (self.access.whole_model(), record.id.to_string());
        let module = model.modules().find(|module| {
            module.documents.iter().any(|it| it.name == self.document.name)
                && module.forms.iter().any(|it| it.name == name)
        });
        let module = module.ok_or(Error::NotFound(msg!("There is no form at this address.")))?;
        let origin = crate::Installation::read(self.conn, self.access.settings())
            .await?
            .stored
            .address
            .or(self.access.origin.clone());
        let origin = origin.ok_or(Error::Conflict(msg!(
            "A code for a form needs the installation's address, which an admin enters under Settings."
        )))?;
        let fixed = Vec::from_iter(link.map(|link| (&model[link], &*id)));
        Ok([origin, crate::forms::fixed_address(self.conn, (module, name), &fixed).await?].concat())
    }

    async fn pieces(&mut self, template: &Template, record: &Record) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        for part in &template.0 {
            pieces.push(match part {
                TemplatePart::Text(text) => Piece::Markdown(text.clone()),
                TemplatePart::Value(stored) => {
                    Piece::Value(match self.expression(record.type_id, stored, Purpose::Shown) {
                        Some(expr) => self.texts(&expr, record.type_id, &[record.id]).await?.concat(),
                        None => t!("[withheld]").to_owned(),
                    })
                }
            });
        }
        Ok(pieces)
    }

    /// A block whose condition the reader cannot ask is left out.
    async fn holds(&mut self, condition: Option<&Stored>, record: &Record) -> Result<bool> {
        let Some(condition) = condition else { return Ok(true) };
        let Some(expr) = self.expression(record.type_id, condition, Purpose::Filter) else {
            return Ok(false);
        };
        Ok(self.values(&expr, record.type_id, &[record.id]).await? == [Value::Bool(true)])
    }

    /// It gives none if the reader can have no value of it at all.
    pub fn expression(&mut self, subject: TypeId, stored: &Stored, purpose: Purpose) -> Option<Expr> {
        let expr = self.access.expressions(subject).stored(stored, purpose).ok();
        let caveat =
            expr.as_ref().map_or(Some(Caveat::Withheld), |expr| self.access.caveat_on(subject, expr));
        self.is_partial |= caveat.is_some();
        expr.filter(|_| caveat != Some(Caveat::Withheld))
    }

    /// One for each of these records, which all lie in one table.
    pub async fn texts(&mut self, expr: &Expr, table: TypeId, ids: &[RecordId]) -> Result<Vec<String>> {
        let values = self.values(expr, table, ids).await?;
        Ok(values.iter().map(|value| result_text(&self.access, expr, value)).collect())
    }

    async fn values(&mut self, expr: &Expr, table: TypeId, ids: &[RecordId]) -> Result<Vec<Value>> {
        let rows = (&self.access.whole_model()[table], Rows::Live(ids));
        let mut found = values_of(&self.access, self.conn, rows, expr, None).await?;
        Ok(ids.iter().map(|id| found.remove(id).unwrap_or_default()).collect())
    }
}
