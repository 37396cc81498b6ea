//! Finds what a cell names: choices by value or label, and records and files by any name that an export gives them.

use std::collections::BTreeSet;

use typeloom_formats::cell_text::{split_commas, split_titles};
use typeloom_formats::{SheetCell, is_null_marker};
use typeloom_model::kind::{ChoiceRules, LinkRules};
use typeloom_model::{Code, Field, Input, Invalid, RecordId};

use super::stored::Reference;
use crate::read::Matcher;
use crate::storage::db::Conn;
use crate::{Access, Result};

/// The values of the choices that a cell names. `texts` are its items as our own exports separate them.
pub fn choices(field: &Field, rules: &ChoiceRules, cell: &SheetCell, texts: Vec<String>) -> Vec<String> {
    let find = |text: &String| {
        let named = rules.named(text).or_else(|| rules.named(text.trim()));
        Some(named.or_else(|| rules.labelled(text)).or_else(|| rules.labelled(text.trim()))?.value.clone())
    };
    let known = |texts: &[String]| texts.iter().filter_map(find).count();
    let others = (field.many && known(&texts) < texts.len()).then(|| split_commas(cell.unescaped()));
    let texts = others.filter(|others| known(others) > known(&texts)).unwrap_or(texts);
    texts.into_iter().map(|text| find(&text).unwrap_or(text)).collect()
}

/// Whether the texts are what an export has for these references, so that the cell changes nothing.
pub fn are_unchanged(texts: &[String], stored: &[Reference]) -> bool {
    let given = Vec::from_iter(texts.iter().map(|text| text.trim()).filter(|text| !text.is_empty()));
    (0..2).any(|spelling| {
        let names = stored.iter().filter_map(|it| it.names.get(spelling)).map(|name| name.trim());
        names.filter(|name| !name.is_empty()).eq(given.iter().copied())
    })
}

/// Takes the first of the references that has this name out of them, and gives its id.
pub fn take_named(stored: &mut Vec<Reference>, text: &str) -> Option<String> {
    let at = stored.iter().position(|it| it.names.iter().any(|name| name.trim() == text.trim()))?;
    Some(stored.remove(at).id)
}

/// Finds the targets of one link.
pub struct Targets {
    is_many: bool,
    by_key: Matcher,
    /// For a link that has a `match` field. It serves the texts that are no value of that field.
    by_title: Option<Matcher>,
}

impl Targets {
    pub fn new(field: &Field, link: &LinkRules) -> Self {
        let by_title = link.matches.map(|_| Matcher::new(&LinkRules::to(link.to)));
        Self { is_many: field.many, by_key: Matcher::new(link), by_title }
    }

    /// Looks up the items of these cells. Where those of a cell name nothing, it is split as other programs do.
    pub async fn learn(
        &mut self,
        access: &Access,
        conn: &mut Conn,
        cells: &mut [(&SheetCell, &mut Vec<String>)],
    ) -> Result<()> {
        self.by_key.tidy();
        self.by_title.iter_mut().for_each(Matcher::tidy);
        self.learn_texts(access, conn, cells.iter().flat_map(|(_, texts)| texts.iter()).collect()).await?;
        let mut others = Vec::new();
        for (at, (cell, texts)) in cells.iter().enumerate().filter(|(_, it)| self.known(it.1) < it.1.len()) {
            let titles = split_titles(cell.unescaped());
            others.extend((titles != **texts && (self.is_many || titles.len() == 1)).then_some((at, titles)));
        }
        self.learn_texts(access, conn, others.iter().flat_map(|(_, titles)| titles).collect()).await?;
        for (at, titles) in others {
            if self.known(&titles) > self.known(cells[at].1) {
                *cells[at].1 = titles;
            }
        }
        Ok(())
    }

    async fn learn_texts(&mut self, access: &Access, conn: &mut Conn, texts: Vec<&String>) -> Result<()> {
        let mut spellings = BTreeSet::from_iter(texts.into_iter().flat_map(|text| [text, text.trim()]));
        self.by_key.learn_more(access, conn, spellings.clone()).await?;
        if let Some(by_title) = &mut self.by_title {
            spellings.retain(|text| self.by_key.target(text.trim()).is_err() && !is_null_marker(text));
            by_title.learn_more(access, conn, spellings).await?;
        }
        Ok(())
    }

    /// The ids for texts that have been learnt. A record that is linked already comes before others of its name.
    /// `is_excused` tells the texts that may name nothing.
    pub fn input(
        &self,
        texts: &[String],
        mut stored: Vec<Reference>,
        is_excused: impl Fn(&str) -> bool,
    ) -> Result<Input, Invalid> {
        let mut ids = Vec::new();
        for text in texts {
            match take_named(&mut stored, text).map_or_else(|| self.target(text).map(|id| id.to_string()), Ok)
            {
                Ok(id) => ids.push(id),
                Err(_)
                    if text.trim().is_empty() || is_null_marker(text.trim()) || is_excused(text.trim()) => {}
                Err(invalid) => return Err(invalid),
            }
        }
        ids.extend(stored.into_iter().filter(|it| self.is_many && it.names.is_empty()).map(|it| it.id));
        Ok(Input::Texts(ids))
    }

    /// How many of the texts name one record or more.
    fn known(&self, texts: &[String]) -> usize {
        texts
            .iter()
            .filter(|text| self.target(text).err().is_none_or(|it| it.code == Code::Ambiguous))
            .count()
    }

    fn target(&self, text: &str) -> Result<RecordId, Invalid> {
        let find = |matcher: &Matcher| matcher.target(text).or_else(|_| matcher.target(text.trim()));
        find(&self.by_key).or_else(|invalid| {
            let by_title = self.by_title.as_ref().filter(|_| invalid.code == Code::NotFound);
            by_title.and_then(|matcher| find(matcher).ok()).ok_or(invalid)
        })
    }
}
