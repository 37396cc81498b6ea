//! A role's menu as the inputs of its editor, and back. The inputs of a group begin with `g1`, and those of its entries
//! with `g1e1`.

use typeloom_kit::parts::inputs::Offer;
use typeloom_kit::serving::Pairs;
use typeloom_kit::urls;
use typeloom_messages::{noun, t};
use typeloom_model::module_file::{MenuEntryFile, MenuGroupFile, type_reference};
use typeloom_model::{Model, Module, Role, Rule, TypeDef};

use super::grid::types;

/// The name of the buttons that move or remove a group or an entry. Their value is the action, and then its key.
pub const ARRANGE: &str = "_arrange";
/// The offer of an address that is typed.
pub const ADDRESS: &str = "url:";

pub fn values(menu: &[MenuGroupFile]) -> Pairs {
    let mut values = Pairs::default();
    for (group, number) in menu.iter().zip(1..) {
        values = values.plus(&format!("g{number}"), group.label.as_deref().unwrap_or_default());
        for (entry, place) in group.items.iter().zip(1..) {
            let (key, text) =
                (format!("g{number}e{place}"), |text: &Option<String>| text.clone().unwrap_or_default());
            let typed = entry.url.clone().filter(|url| ![urls::IMPORT, urls::CHANGES].contains(&&**url));
            values = values
                .plus(&key, if typed.is_some() { ADDRESS.to_owned() } else { offer_value(entry) })
                .plus(&format!("{key}_url"), text(&typed))
                .plus(&format!("{key}_label"), text(&entry.label))
                .plus(&format!("{key}_icon"), text(&entry.icon));
        }
    }
    values
}

/// The menu of a posted form, after the button that was pressed. Blank entries and groups are left out.
/// It also gives the key of what has been moved, in its new place.
pub fn posted(form: &Pairs) -> (Vec<MenuGroupFile>, Option<String>) {
    let keys =
        |prefix: String| (1..).map(move |number| format!("{prefix}{number}")).take_while(|key| form.has(key));
    let entry = |key: String| {
        let (kind, name) = form.text(&key).split_once(':')?;
        let name = if form.text(&key) == ADDRESS { form.text(&format!("{key}_url")).trim() } else { name };
        let mut entry = MenuEntryFile {
            label: form.filled(&format!("{key}_label")),
            icon: form.filled(&format!("{key}_icon")),
            ..MenuEntryFile::default()
        };
        *entry.destinations().into_iter().find(|it| it.0 == kind)?.1 = Some(name.to_owned());
        Some(entry)
    };
    let group = |key: String| MenuGroupFile {
        label: form.filled(&key),
        items: keys(format!("{key}e")).filter_map(entry).collect(),
    };
    let mut menu = Vec::from_iter(keys("g".to_owned()).map(group));
    let moved = arrange(&mut menu, form.text(ARRANGE));
    menu.retain(|group| group.label.is_some() || !group.items.is_empty());
    (menu, moved)
}

/// An entry at the end of its group moves on into the next.
fn arrange(menu: &mut Vec<MenuGroupFile>, asked: &str) -> Option<String> {
    let (action, key) = asked.split_once(" g")?;
    let (group, entry) = key.split_once('e').map_or((key, None), |(group, entry)| (group, Some(entry)));
    let index =
        |number: &str, count: usize| number.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < count);
    let at = index(group, menu.len())?;
    let step = |from: usize, count: usize| {
        if action == "up" { from.checked_sub(1) } else { Some(from + 1).filter(|&to| to < count) }
    };
    let Some(entry) = entry else {
        let (to, moved) = (step(at, menu.len()).unwrap_or(at), menu.remove(at));
        return (action != "remove").then(|| menu.insert(to, moved)).map(|()| format!("g{}", to + 1));
    };
    let count = menu[at].items.len();
    let from = index(entry, count)?;
    let moved = menu[at].items.remove(from);
    let (group, to) = match (action, step(from, count), step(at, menu.len())) {
        ("remove", ..) => return None,
        (_, Some(to), _) => (at, to),
        ("up", _, Some(before)) => (before, menu[before].items.len()),
        (_, _, Some(after)) => (after, 0),
        _ => (at, from),
    };
    menu[group].items.insert(to, moved);
    Some(format!("g{}e{}", group + 1, to + 1))
}

/// What a role without a menu has, as a start for one.
pub fn usual(model: &Model, module: &Module, role: &Role) -> Vec<MenuGroupFile> {
    let reads =
        |id| role.grants.iter().any(|grant| model.is_a(id, grant.target) && grant.read != Rule::Never);
    let is_listed = |def: &&TypeDef| reads(def.id) && !model.wholes_of(def).into_iter().any(reads);
    let blank = MenuEntryFile::default;
    let boards =
        role.dashboards.iter().map(|name| MenuEntryFile { dashboard: Some(name.clone()), ..blank() });
    let views = role.views.iter().map(|name| MenuEntryFile { view: Some(name.clone()), ..blank() });
    let lists = module
        .types
        .iter()
        .filter(is_listed)
        .map(|def| MenuEntryFile { list: Some(def.name.clone()), ..blank() });
    let tools =
        [urls::IMPORT, urls::CHANGES].map(|url| MenuEntryFile { url: Some(url.to_owned()), ..blank() });
    vec![
        MenuGroupFile {
            label: Some(module.label.clone()),
            items: boards.chain(views).chain(lists).collect(),
        },
        MenuGroupFile { label: Some(t!("Data").to_owned()), items: tools.into() },
    ]
}

/// All that an entry can lead to.
pub fn offers(model: &Model, module: &Module) -> Vec<Offer> {
    let boards = module
        .dashboards
        .iter()
        .map(|it| Offer::new(format!("dashboard:{}", it.name), t!("{label} (dashboard)", label = it.label)));
    let views = module.views.iter().map(|view| {
        let label =
            t!("{view} (view of {plural})", view = view.label, plural = noun(&model[view.source].plural));
        Offer::new(format!("view:{}", view.name), label)
    });
    let named = || types(model, module).map(|def| (type_reference(model, module.id, def.id), def));
    let lists = named().map(|(name, def)| Offer::new(format!("type:{name}"), &def.plural));
    let forms = named().map(|(name, def)| {
        Offer::new(format!("new:{name}"), t!("New {type_name}", type_name = noun(&def.label)))
    });
    let actions = module.actions().filter(|(name, _)| module.action_subject(name) == Some(None));
    let actions = actions.map(|(name, label)| Offer::new(format!("action:{name}"), t!("{label} (action)")));
    let others = [
        Offer::new(format!("url:{}", urls::IMPORT), t!("noun": "Import")),
        Offer::new(format!("url:{}", urls::CHANGES), t!("Changes")),
        Offer::new(ADDRESS, t!("An address…")),
    ];
    boards.chain(views).chain(lists).chain(forms).chain(actions).chain(others).collect()
}

fn offer_value(entry: &MenuEntryFile) -> String {
    let mut entry = entry.clone();
    let given =
        entry.destinations().into_iter().find_map(|(kind, name)| Some(format!("{kind}:{}", name.as_ref()?)));
    given.unwrap_or_default()
}
