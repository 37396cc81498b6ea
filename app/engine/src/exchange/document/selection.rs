//! A query's JSON, read against the model.

use serde_json::{Map, Value as Json};
use typeloom_messages::{msg, quoted};
use typeloom_model::expr::Expr;
use typeloom_model::{Relation, Right, TypeId};

use super::conditions::{OPERATORS, any_of, condition, path};
use super::key::{Directive, Key};
use super::{Custom, bad};
use crate::{Access, Query, Result, Shape};

const BUILT_IN: [&str; 10] =
    ["getOne", "getMany", "count", "select", "orderBy", "take", "skip", "paginate", "where", "tree"];

/// What to load of one type: at the top, or at the far end of a link.
pub struct Selection {
    pub query: Query,
    pub wanted: Wanted,
    pub take: Option<usize>,
    /// The size and the index of the page.
    pub page: Option<[usize; 2]>,
    pub is_tree: bool,
    /// If it is absent, all fields are selected.
    pub select: Option<Vec<String>>,
    pub links: Vec<(String, Relation, Selection)>,
    pub customs: Vec<Custom>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Many,
    One,
    Count,
}

impl Selection {
    pub fn read(
        access: &Access,
        subject: TypeId,
        directives: Vec<Directive>,
        body: &Map<String, Json>,
    ) -> Result<Self> {
        let (query, model) = (Query::new(subject), &access.model);
        let mut this = Selection {
            query,
            wanted: Wanted::Many,
            take: None,
            page: None,
            is_tree: false,
            select: None,
            links: Vec::new(),
            customs: Vec::new(),
        };
        directives.into_iter().try_for_each(|directive| this.follow(access, directive))?;
        let (mut alike, mut has_or) = (Vec::<Expr>::new(), false);
        for (key, value) in body {
            let Key { name, directives } = Key::with_value(key, value)?;
            let is_operator = |it: &Directive| OPERATORS.contains(&&*it.name);
            let (operators, others): (Vec<Directive>, Vec<Directive>) =
                directives.into_iter().partition(is_operator);
            match (model.relation_named(subject, &name), value) {
                _ if name.is_empty() => {
                    others.into_iter().chain(operators).try_for_each(|it| this.follow(access, it))?
                }
                (Some(relation), Json::Object(inner)) if operators.is_empty() => {
                    let target = relation.target(model);
                    access.require(Right::Read, target)?;
                    let inner = Selection::read(access, target, others, inner)?;
                    this.links.push((name.clone(), relation, inner.checked_inside(&name)?));
                }
                _ => {
                    let operator =
                        operators.last().map(|it| &*it.name).or(others.is_empty().then_some("equal"));
                    // On a field, a script's directive gets that field's name first.
                    for Directive { name: directive, args } in others {
                        let args = [name.clone().into()].into_iter().chain(args).collect();
                        this.customs.push(Custom::find(
                            model,
                            subject,
                            Directive { name: directive, args },
                            &OPERATORS,
                        )?);
                    }
                    let Some(operator) = operator else { continue };
                    let test = condition(access, subject, &name, operator, value)?;
                    has_or |= operator == "orLike";
                    if ["like", "orLike"].contains(&operator) {
                        alike.push(test)
                    } else {
                        this.query = this.query.and(test)
                    }
                }
            }
        }
        // If any of the patterns is an `orLike`, a record need match only one of them.
        this.query =
            if has_or { vec![any_of(alike)] } else { alike }.into_iter().fold(this.query, Query::and);
        Ok(this)
    }

    fn follow(&mut self, access: &Access, directive: Directive) -> Result<()> {
        let (subject, context) = (self.query.subject, access.expressions(self.query.subject));
        match &*directive.name {
            "getOne" => self.wanted = Wanted::One,
            "getMany" => self.wanted = Wanted::Many,
            "count" if directive.args.is_empty() => self.wanted = Wanted::Count,
            "take" | "count" => self.take = Some(directive.number(0)?),
            "skip" => self.query.skip = directive.number(0)?,
            "paginate" => self.page = Some([directive.number(0)?, directive.number(1)?]),
            "tree" => self.is_tree = true,
            "select" => {
                let names = directive.names()?;
                if let Some(dotted) = names.iter().find(|name| name.contains('.')) {
                    return Err(bad(msg!(
                        "@select takes this type's own fields, not {dotted}. Select inside the link.",
                        dotted = quoted(dotted)
                    )));
                }
                self.select.get_or_insert_default().extend(names);
                self.query.shape = Shape::parse(
                    &access.model,
                    subject,
                    &self.select.as_deref().unwrap_or_default().join(","),
                    "",
                )?;
            }
            "where" => {
                for text in directive
                    .args
                    .iter()
                    .map(|arg| arg.as_str().ok_or_else(|| bad(msg!("@where takes an expression."))))
                {
                    let Some(text) = Some(text?).filter(|text| !text.trim().is_empty()) else { continue };
                    let filter = context
                        .read(text, typeloom_model::expr::Purpose::Filter)
                        .map_err(|error| bad(msg!("@where: {error}")))?;
                    self.query = self.query.clone().and(filter);
                }
            }
            "orderBy" => {
                let keys = directive.args.iter().map(sort_keys).collect::<Result<Vec<_>>>()?.concat();
                self.query.sort.extend(
                    context
                        .sort(&keys.join(","))
                        .map_err(|error| bad(msg!("@orderBy: {error}", error = error.message)))?,
                );
            }
            _ => self.customs.push(Custom::find(&access.model, subject, directive, &BUILT_IN)?),
        }
        Ok(())
    }

    fn checked_inside(self, name: &str) -> Result<Self> {
        if self.wanted != Wanted::Many || self.page.is_some() || self.is_tree {
            return Err(bad(msg!(
                "{name}: a link takes conditions, @select, @orderBy, @skip(n), @take(n) and @count(n)."
            )));
        }
        Ok(self)
    }
}

/// `{"name": "ASC"}`, or `name` with its direction after a space.
fn sort_keys(json: &Json) -> Result<Vec<String>> {
    let key = |field: &str, direction: &str| match &*direction.trim().to_uppercase() {
        "ASC" => Ok(path(field)?.to_string()),
        "DESC" => Ok(format!("-{}", path(field)?)),
        _ => Err(bad(msg!("@orderBy: {field} is ordered by “ASC” or “DESC”."))),
    };
    match json {
        Json::Object(fields) => {
            fields.iter().map(|(field, way)| key(field, way.as_str().unwrap_or_default())).collect()
        }
        Json::String(text) => {
            Ok(vec![text.split_once(' ').map_or_else(|| key(text, "ASC"), |(field, way)| key(field, way))?])
        }
        _ => Err(bad(msg!("@orderBy takes {{\"field\": \"ASC\"}}."))),
    }
}
