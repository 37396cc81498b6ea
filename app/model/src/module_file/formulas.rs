//! Resolves computed fields, each after those that it uses, and refuses those that would never end.

use std::collections::HashMap;

use jiff::tz::TimeZone;
use typeloom_messages::{Message, ToMessage, msg};

use super::problem;
use crate::expr::{Context, Expr, Function, Meta, Node, Place, Purpose, Root, Stored};
use crate::kind::ComputedRules;
use crate::{Catalog, Code, FieldError, FieldId, Kind, Model, Scalar, TypeId};

/// Formulas and titles are written out in place, so a few that each use the next twice would be vast.
const MAX_TERMS: usize = 5000;

/// Resolves every formula. Those in `paths` come from the file, and are still as their author wrote them. The
/// others are stored already, and have their types checked again.
pub(super) fn resolve(catalog: &mut Catalog, paths: &HashMap<FieldId, String>) -> Vec<FieldError> {
    let mut waiting = Vec::new();
    for field in catalog.fields_mut() {
        if let Kind::Computed(rules) = &mut field.kind {
            rules.result = None;
            waiting.push(field.id);
        }
    }
    while !waiting.is_empty() {
        let model = Model::new(0, catalog.clone());
        let fault = |id: FieldId, why: Message| match paths.get(&id) {
            Some(path) => problem(path, why),
            None => {
                problem("", msg!("The formula of {field}: {why}", field = Inlined::Formula(id).name(&model)))
            }
        };
        let mut blocked = HashMap::new();
        let mut problems = Vec::new();
        for field in catalog.fields_mut().filter(|field| waiting.contains(&field.id)) {
            let Kind::Computed(rules) = &mut field.kind else { continue };
            let context = Context::new(&model, model.owner(field.id).id, TimeZone::UTC);
            let stored = match paths.contains_key(&field.id) {
                true => context.store(rules.formula.source(), Purpose::Formula),
                false => Ok(rules.formula.clone()),
            };
            match stored.and_then(|stored: Stored| Ok((context.stored(&stored, Purpose::Formula)?, stored))) {
                Ok((expr, stored)) => {
                    rules.gives_duration = expr.is_duration(&model);
                    (rules.formula, rules.result) =
                        (stored, Some(Box::new(ComputedRules::kind_of(&model, &expr))));
                }
                Err(error) => match error.awaits {
                    Some(other) => drop(blocked.insert(field.id, other)),
                    None => problems
                        .push(FieldError { code: Code::Expression, ..fault(field.id, error.to_message()) }),
                },
            }
        }
        if problems.is_empty() && blocked.len() == waiting.len() {
            let cycle = find_cycle(&blocked, waiting[0]);
            let blamed = cycle.iter().find(|id| paths.contains_key(id)).unwrap_or(&cycle[0]);
            problems.push(fault(
                *blamed,
                cycle_message(&model, cycle.iter().map(|&id| Inlined::Formula(id)).collect()),
            ));
        }
        if !problems.is_empty() {
            return problems;
        }
        waiting.retain(|id| blocked.contains_key(id));
    }
    Vec::new()
}

/// Works out the kinds of the stored formulas' results again, and tells whether all are sound.
pub(crate) fn renew_formulas(catalog: &mut Catalog) -> bool {
    resolve(catalog, &HashMap::new()).is_empty()
}

/// A title or a formula, which the compiler inlines wherever it is used.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Inlined {
    Formula(FieldId),
    Title(TypeId),
}

/// Measures how large titles and formulas become once all that they use is inlined.
pub(super) struct SizeCheck<'a> {
    model: &'a Model,
    open: Vec<Inlined>,
    /// The number of terms, and whether `$me` is among them.
    known: HashMap<Inlined, (usize, bool)>,
}

impl<'a> SizeCheck<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, open: Vec::new(), known: HashMap::new() }
    }

    /// Says why the title or formula cannot be inlined, if it cannot.
    pub fn fault(&mut self, part: Inlined) -> Option<Message> {
        self.open.clear();
        match self.measure(part) {
            Err(why) => Some(why),
            Ok((_, true)) if matches!(part, Inlined::Title(_)) => {
                Some(msg!("It cannot use $me. Name a field."))
            }
            Ok((terms, _)) => (terms > MAX_TERMS)
                .then(|| msg!("With the formulas and titles that it uses, it has over {MAX_TERMS} terms.")),
        }
    }

    fn measure(&mut self, part: Inlined) -> Result<(usize, bool), Message> {
        if let Some(&known) = self.known.get(&part) {
            return Ok(known);
        }
        if let Some(start) = self.open.iter().position(|open| *open == part) {
            return Err(cycle_message(self.model, self.open[start..].to_vec()));
        }
        let (subject, expr) = match part {
            Inlined::Formula(id) => (self.model.owner(id).id, self.model.formula(id)),
            Inlined::Title(id) => (id, self.model.own_title(id)),
        };
        let mut found = Found::default();
        expr.iter().for_each(|expr| found.gather(self.model, expr, &mut vec![subject]));
        self.open.push(part);
        let mut terms = found.terms;
        let mut uses_me = found.uses_me;
        for used in found.parts {
            let (more, me) = self.measure(used)?;
            (terms, uses_me) = (terms.saturating_add(more), uses_me || me);
        }
        self.open.pop();
        self.known.insert(part, (terms, uses_me));
        Ok((terms, uses_me))
    }
}

#[derive(Default)]
struct Found {
    terms: usize,
    uses_me: bool,
    parts: Vec<Inlined>,
}

impl Found {
    fn gather(&mut self, model: &Model, expr: &Expr, scopes: &mut Vec<TypeId>) {
        let reached = |place: &Place, scopes: &[TypeId]| place.subject(model, scopes);
        let titles = |id: TypeId| model.members(id).iter().map(|member| Inlined::Title(member.table));
        let depth = scopes.len();
        self.terms += 1;
        match &expr.node {
            Node::Field(place, id) => {
                let held =
                    model.members(reached(place, scopes)).iter().filter_map(|member| member.field(*id));
                let mut computed: Vec<FieldId> =
                    held.chain([*id]).filter(|&id| model.formula(id).is_some()).collect();
                computed.sort();
                computed.dedup();
                self.parts.extend(computed.into_iter().map(Inlined::Formula));
            }
            Node::Meta(place, Meta::Title) => self.parts.extend(titles(reached(place, scopes))),
            Node::Call(Function::Path, arguments) => {
                if let Scalar::Link(to) = arguments[0].scalar {
                    self.parts.extend(model.trees(to).take(1).flat_map(|(root, _)| titles(root.id)));
                }
            }
            Node::Over(collection, _) | Node::Each(collection, _) => {
                self.uses_me |= collection.from.root == Root::Me;
                let last = collection.steps.last().map(|step| step.target(model));
                scopes.push(last.unwrap_or(reached(&collection.from, scopes)));
            }
            _ => {}
        }
        self.uses_me |=
            matches!(&expr.node, Node::Field(place, _) | Node::Meta(place, _) if place.root == Root::Me);
        expr.operands().into_iter().for_each(|operand| self.gather(model, operand, scopes));
        scopes.truncate(depth);
    }
}

impl Inlined {
    fn name(self, model: &Model) -> Message {
        match self {
            Inlined::Formula(id) => Message::join(".", [&model.owner(id).name, &model[id].name]),
            Inlined::Title(id) => msg!("the title of {type_name}", type_name = model[id].name),
        }
    }
}

/// The cycle that is reached by following, from formula to formula, the field that each one waits for.
fn find_cycle(waits_for: &HashMap<FieldId, FieldId>, start: FieldId) -> Vec<FieldId> {
    let mut trail = vec![start];
    while let Some(next) = trail.last().and_then(|last| waits_for.get(last)) {
        match trail.iter().position(|known| known == next) {
            Some(at) => return trail.split_off(at),
            None => trail.push(*next),
        }
    }
    trail
}

fn cycle_message(model: &Model, parts: Vec<Inlined>) -> Message {
    let names: Vec<Message> = parts.iter().chain(parts.first()).map(|part| part.name(model)).collect();
    msg!(
        "This is a cycle: {names}.",
        names = Message::join(msg!("between formulas, each of which uses the next": " uses "), names)
    )
}
