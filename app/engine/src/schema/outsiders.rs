//! What a change of the model does to the share links and the forms that have been handed out.

use typeloom_messages::{list, msg, quoted};
use typeloom_model::{Form, Model, Module};

use crate::storage::shares;
use crate::{Finding, PlannedStep, Result, Writer};

/// Warns of each form that a newly required field keeps from being sent.
pub(super) fn broken_forms(old: &Model, new: &Model) -> Option<PlannedStep> {
    let finding = |(module, form): (&Module, &Form)| {
        let earlier =
            old.modules().find(|it| it.id == module.id)?.forms.iter().find(|it| it.name == form.name)?;
        let lacking = Some(form.unasked(new))
            .filter(|lacking| !lacking.is_empty() && earlier.unasked(old).is_empty())?;
        let (label, fields) = (quoted(&form.label), list(lacking.into_iter().map(quoted)));
        let fact = msg!("The form {label} cannot be sent until it asks for {fields}");
        Some(Finding { consent: form.name.clone(), ..Finding::warning("", fact) })
    };
    let forms = new.modules().flat_map(|module| module.forms.iter().map(move |form| (module, form)));
    let findings = Vec::from_iter(forms.filter_map(finding));
    (!findings.is_empty()).then(|| PlannedStep { findings, ..PlannedStep::default() })
}

/// Ends the links whose view, dashboard or document is removed. Otherwise they would show whatever is later made under
/// that name. Also says how many of the others will show something else.
pub(super) async fn review_links(old: &Model, writer: &mut Writer) -> Result<Option<PlannedStep>> {
    let (new, mut step) = (&writer.whole.model, PlannedStep::default());
    let (kept, orphans): (Vec<_>, Vec<_>) =
        shares::made_by(&mut writer.conn, None).await?.into_iter().partition(|share| share.target.is_in(new));
    if !orphans.is_empty() {
        shares::remove(&mut writer.conn, orphans.iter().map(|share| share.id)).await?;
    }
    if let count @ 1.. = orphans.iter().filter(|share| !share.is_over()).count() {
        let fact = msg!(
            "{count} share link stops working for good, since what it shows is removed"
                | "{count} share links stop working for good, since what they show is removed"
        );
        step.findings.push(Finding { consent: count.to_string(), ..Finding::warning("", fact) });
    }
    if let count @ 1.. =
        kept.iter().filter(|share| !share.is_over() && share.target.is_changed(old, new)).count()
    {
        step.lines.push(msg!(
            "Change what {count} share link shows to outsiders"
                | "Change what {count} share links show to outsiders"
        ));
    }
    Ok((step != PlannedStep::default()).then_some(step))
}
