//! What an admin should know about a role's rights on one type.

use typeloom_messages::{list, noun, quoted, t};
use typeloom_model::{Caveat, Field, Right, Rights, TypeDef};

/// `rights` are those of someone who holds only that role.
pub fn of(rights: &Rights, def: &TypeDef, is_public: bool) -> Vec<String> {
    let (model, mut warnings) = (rights.whole(), Vec::new());
    let may = |right: Right| !rights.reach(right, def.id).is_none();
    let labels = |is_meant: &dyn Fn(&Field) -> bool| {
        let fields = model[def.id].fields.iter().filter(|field| is_meant(field));
        Some(list(fields.map(|field| quoted(&field.label)))).filter(|labels| !labels.is_empty())
    };
    let sets =
        |right: Right, field: &Field| field.kind.is_writable() && rights.lets_write(right, def.id, field.id);
    let is_shown = |field: &Field| rights.seen()[def.id].field(field.id).is_some();
    if let Some(fields) =
        labels(&|it| sets(Right::Create, it) || sets(Right::Update, it)).filter(|_| is_public)
    {
        warnings.push(t!("Visitors can set {fields}."));
    }
    let is_missed = |field: &Field| {
        field.required && field.default.is_none() && field.kind.is_writable() && !sets(Right::Create, field)
    };
    if let Some(fields) = labels(&is_missed).filter(|_| may(Right::Create)) {
        warnings.push(t!("It cannot create any, because it may not fill in the required {fields}."));
    }
    for field in model[def.id].fields.iter().filter(|field| is_shown(field)) {
        let Some(target) = field.kind.target() else { continue };
        let members = model.members(target);
        if !members.is_empty()
            && members.iter().all(|member| rights.reach(Right::Read, member.table).is_none())
        {
            warnings.push(t!(
                "It cannot read {plural}, and so can neither see nor pick {field}.",
                plural = noun(&model[target].plural),
                field = quoted(&field.label)
            ));
        }
    }
    let marked =
        |caveat| labels(&|it| may(Right::Read) && is_shown(it) && rights.caveat(it.id) == Some(caveat));
    let (withheld, partial) = (marked(Caveat::Withheld), marked(Caveat::Partial));
    let advice = (withheld.is_some() || partial.is_some())
        .then(|| t!("For a true figure, tick “Count everything, whoever looks” on its field.").to_owned());
    warnings
        .extend(withheld.map(|fields| t!("Withheld from it, as it cannot read what they use: {fields}.")));
    warnings.extend(
        partial.map(|fields| t!("Partial for it, as it reads only some of what they use: {fields}.")),
    );
    warnings.extend(advice);
    warnings
}
