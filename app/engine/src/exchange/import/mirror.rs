//! Reads an external type's source into it. Nobody is there to ask, so columns that are no field are left out.

use std::collections::HashSet;

use typeloom_messages::{Message, msg, quoted};
use typeloom_model::{RecordId, Source, TypeDef};

use super::{
    ColumnOptions, ColumnUse, ImportFile, ImportOptions, ImportPlan, Progress, Report, SheetOptions, load,
};
use crate::{Access, Error, Result, Writer};

pub(crate) async fn plan_mirror(
    access: &Access,
    def: &TypeDef,
    source: &Source,
    file: ImportFile,
) -> Result<ImportPlan> {
    let (model, files) = (&access.model, [file]);
    let all = SheetOptions {
        type_name: Some(model.full_name(def)),
        key: Some(model[source.key].name.clone()),
        ..SheetOptions::default()
    };
    // An envelope may say that more pages follow, where the fetching of pages does not look.
    let mut options =
        ImportOptions { sheet: source.list.clone(), all, keeps_envelopes: true, ..ImportOptions::default() };
    let mut plan = access.plan_import(&files, &options, &Progress::current()).await?;
    let columns = plan.outlines().flat_map(|outline| outline.columns.iter().zip(1..));
    let strangers = columns.filter(|(column, _)| column.field.is_none() && column.question.is_some());
    let skipped = ColumnOptions { purpose: Some(ColumnUse::Skip), ..ColumnOptions::default() };
    options.all.columns = strangers.map(|(_, number)| (format!("#{number}"), skipped.clone())).collect();
    if !options.all.columns.is_empty() {
        plan = access.plan_import(&files, &options, &Progress::current()).await?;
    }
    let questions = plan.outlines().flat_map(|outline| {
        let of_column = |it: &super::ColumnPlan| {
            Some(msg!(
                "The column {header}: {question}",
                header = quoted(&it.header),
                question = it.question.as_ref()?.text
            ))
        };
        outline.question.iter().map(|it| it.text.clone()).chain(outline.columns.iter().filter_map(of_column))
    });
    match Message::join("\n", questions) {
        _ if plan.tables.is_empty() => Err(Error::BadRequest(msg!("The source has no rows."))),
        questions if questions.is_empty() => Ok(plan),
        questions => Err(Error::BadRequest(questions)),
    }
}

/// Gives what it did, and the records that the rows named.
pub(crate) async fn mirror(writer: &mut Writer, plan: &ImportPlan) -> Result<(Message, HashSet<RecordId>)> {
    let (mut report, mut named) = (Report::default(), HashSet::new());
    load::all(writer, plan, &ImportOptions::default(), &Progress::current(), &mut report, Some(&mut named))
        .await?;
    let table = report.tables.pop().unwrap_or_default();
    if table.bad_rows > 0 {
        let faults = Message::join("\n", table.faults.iter().take(3));
        return Err(Error::BadRequest(msg!(
            "{count} row of the source cannot be stored.\n{faults}"
                | "{count} rows of the source cannot be stored.\n{faults}",
            count = table.bad_rows
        )));
    }
    let added = msg!("Added {count} record." | "Added {count} records.", count = table.created);
    Ok((
        added.then(msg!("Updated {count} record." | "Updated {count} records.", count = table.updated)),
        named,
    ))
}
