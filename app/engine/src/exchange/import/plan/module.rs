//! Puts the new types into their module's file, each with a title, its inverses and its parent.

use typeloom_formats::MOST_CHOICES;
use typeloom_messages::{Message, msg, quoted};
use typeloom_model::expr::{quote_name, quote_text};
use typeloom_model::module_file::{self, FieldFile, ModuleFile, TypeFile};
use typeloom_model::name::{self, Case, bare};
use typeloom_model::{KindName, Model};

use super::words::{TITLES, names_type, stem, words};
use super::{Design, dashboard, declared};

/// Fields beyond these stand only on the record's page.
const LISTED: usize = 8;
/// A title is shown wherever a record is named, so it is never made of a column with such a word.
const SECRETS: [&str; 3] = ["password", "passwd", "salt"];

/// Gives nothing if there are no new types.
pub fn file(model: &Model, module: &str, designs: &mut [Design]) -> Option<ModuleFile> {
    let empty = ModuleFile { module: module.to_owned(), ..ModuleFile::default() };
    let mut file = model.module_named(module).map_or(empty, |module| module_file::export(model, module));
    let known = file.types.len();
    file.types.extend(designs.iter_mut().filter(|design| design.is_new()).map(type_file));
    for design in designs.iter_mut() {
        let Some(junction) = design.junction.as_mut().filter(|junction| junction.field.is_none()) else {
            continue;
        };
        let owner =
            file.types.iter_mut().find(|def| junction.type_name == format!("{module}.{}", def.name))?;
        let far = &design.guesses[1 - junction.owner].field;
        let target = far.to.as_deref().map(bare).unwrap_or_default();
        let label = if target == owner.name {
            design.subject.label.clone()
        } else {
            name::plural(&name::readable(target))
        };
        let name =
            name::from_label(&label, Case::Snake, |name| owner.fields.iter().any(|field| field.name == name));
        junction.field = Some(name.clone());
        let on_delete = Some(typeloom_model::kind::OnDelete::Clear);
        owner.fields.push(FieldFile {
            name,
            label: Some(label),
            many: true,
            required: false,
            on_delete,
            ..far.clone()
        });
    }
    name_inverses(model, &mut file, known);
    let boards = dashboard::starter(model, designs);
    file.dashboards.extend(boards);
    (file.types.len() > known).then_some(file)
}

fn type_file(design: &mut Design) -> TypeFile {
    let (title, named_by) = title(design);
    for &column in &named_by {
        let field = &mut design.guesses[column].field;
        if field.kind == KindName::Choice && design.guesses[column].given.purpose.is_none() {
            let field = &mut design.guesses[column].field;
            (field.kind, field.choices) = (KindName::Text, None);
        }
    }
    if let Some(key) = design.key {
        design.make_unique(key);
    }
    let Design { subject, guesses, parent, notes, files_by_key, .. } = design;
    let parent = parent.or_else(|| {
        // An invoice's line lies under its invoice, and an album under the artist that it cannot do without.
        let above = |at: &usize| guesses[*at].field.to.as_deref().map(bare).filter(|to| *to != subject.name);
        let is_whole = |at: &usize| {
            subject.columns[*at].values == subject.rows && guesses[*at].is_used && !guesses[*at].field.many
        };
        let links = Vec::from_iter((0..guesses.len()).filter(|at| {
            is_whole(at) && above(at).is_some_and(|to| names_type(&subject.columns[*at].header, to))
        }));
        let is_in_name = |at: &usize| above(at).is_some_and(|to| stem(&subject.name).starts_with(&stem(to)));
        links.iter().copied().find(is_in_name).or(links.first().copied())
    });
    let labels = Vec::from_iter(named_by.iter().map(|&at| quoted(&subject.label_of(at))));
    notes.extend((!labels.is_empty()).then(|| {
        msg!(
            "Records are named by {labels}.",
            labels = Message::join(msg!("between the names of fields": " and "), &labels)
        )
    }));
    let used = guesses.iter().filter(|guess| guess.is_used).enumerate().map(|(place, guess)| {
        let is_aside =
            guess.field.kind != KindName::Link && (place >= LISTED || guess.field.kind == KindName::Json);
        let natural = (guess.field.kind == KindName::Text).then_some(true);
        FieldFile { level: is_aside.then_some(2), natural, ..guess.field.clone() }
    });
    TypeFile {
        name: subject.name.clone(),
        label: Some(name::singular(&subject.label)),
        plural: Some(name::plural(&subject.label)),
        title,
        parent: parent.map(|at| guesses[at].field.name.clone()),
        fields: used.chain(files_by_key.iter().map(|files| files.field.clone())).collect(),
        unique: declared::unique_together(subject, guesses),
        ..TypeFile::default()
    }
}

/// Gives the expression for the type's title, and the columns that it is made of.
fn title(design: &Design) -> (Option<String>, Vec<usize>) {
    let Design { subject, guesses, .. } = design;
    let is_text = |at: &usize| {
        let field = &guesses[*at].field;
        let is_filled = 2 * subject.columns[*at].filled() >= subject.rows;
        let is_secret = words(&subject.columns[*at].header).iter().any(|word| SECRETS.contains(&&**word));
        guesses[*at].is_used
            && is_filled
            && !is_secret
            && !field.many
            && matches!(field.kind, KindName::Text | KindName::Choice)
    };
    let texts = Vec::from_iter((0..guesses.len()).filter(is_text));
    let spelled = |at: usize| words(&subject.columns[at].header).concat();
    let source = |at: usize| quote_name(&guesses[at].field.name);
    let called =
        |names: &[&str]| names.iter().find_map(|name| texts.iter().copied().find(|&at| spelled(at) == *name));
    if let Some((first, last)) = called(&["firstname", "givenname", "first"]).zip(called(&[
        "lastname",
        "surname",
        "familyname",
        "last",
    ])) {
        return (Some(format!("{} || ' ' || {}", source(first), source(last))), vec![first, last]);
    }
    let is_line = |at: &usize| guesses[*at].field.kind == KindName::Text;
    let is_named =
        |at: &usize| ["name", "title"].iter().any(|word| spelled(*at).ends_with(word)) && is_line(at);
    // Beside a key, the first text of many columns is more often an address than a name.
    let is_early = |at: &usize| is_line(at) && (design.key.is_none() || *at < 2);
    let named = called(&TITLES).or(texts.iter().copied().find(is_named));
    // A text that most rows have in common, such as “I agree”, tells no record from another.
    let varies =
        |at: &usize| subject.columns[*at].distinct.len() as u64 > (subject.rows / 2).min(MOST_CHOICES as u64);
    let early = || texts.iter().copied().filter(|at| Some(*at) != design.key).filter(is_early);
    match (named.or(early().find(varies)).or(early().next()), design.key) {
        (Some(at), _) => (Some(source(at)), vec![at]),
        (None, Some(key)) if is_line(&key) => (Some(source(key)), vec![key]),
        (None, Some(key)) => {
            (Some(format!("{} || {}", quote_text(&format!("{} ", subject.label)), source(key))), vec![key])
        }
        (None, None) => (None, Vec::new()),
    }
}

/// Each new link gets a name from its other end too, so that its target lists the records.
fn name_inverses(model: &Model, file: &mut ModuleFile, known: usize) {
    let mut given: Vec<(String, String)> = Vec::new();
    let types = file.types.clone();
    let named = types[known..].iter().flat_map(|def| &def.fields);
    given.extend(named.filter_map(|field| field.to.clone().zip(field.inverse.clone())));
    for def in &mut file.types[known..] {
        let plural = name::plural(def.label.as_deref().unwrap_or(&def.name));
        for field in
            def.fields.iter_mut().filter(|field| field.kind == KindName::Link && field.inverse.is_none())
        {
            let to = field.to.clone().unwrap_or_default();
            let is_taken = |name: &str| {
                let mut new = types
                    .iter()
                    .filter(|it| to == format!("{}.{}", file.module, it.name))
                    .flat_map(|it| &it.fields);

                new.any(|field| field.name == name)
                    || model.type_named(&to).is_ok_and(|def| model.is_member_name(def.id, name))
                    || given.contains(&(to.clone(), name.to_owned()))
            };
            let is_tree =
                def.parent.as_ref() == Some(&field.name) && to == format!("{}.{}", file.module, def.name);
            let mut labels = [
                if is_tree { "children".to_owned() } else { plural.clone() },
                format!("{plural} by {field}", field = field.name),
            ]
            .into_iter();
            let label = labels
                .find(|label| !is_taken(&name::from_label(label, Case::Snake, |_| false)))
                .unwrap_or(plural.clone());
            field.inverse = Some(name::from_label(&label, Case::Snake, is_taken));
            given.extend(field.inverse.clone().map(|name| (to, name)));
        }
    }
}
