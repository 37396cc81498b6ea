//! Puts a form's line items together: the stored lines, what was entered over them, and blank rows for more.

use serde::{Deserialize, Serialize};
use typeloom_engine::submission::{MAX_LINES, MAX_ROWS, Merge};
use typeloom_engine::{Access, AppliedRules, Record, RecordPermissions, UnsavedLines};
use typeloom_islands::{LINE_ACTION, MOVED, NarrowedLine, Narrowing, REMOVED};
use typeloom_kit::controls::Widget;
use typeloom_kit::controls::posted::{self, SHOWN};
use typeloom_kit::parts::cell::Cell;
use typeloom_kit::parts::table::child_list_label;
use typeloom_kit::serving::Pairs;
use typeloom_kit::{Failure, urls};
use typeloom_model::{Field, FieldId, Kind, Level, RecordId, Right, Scalar, TypeDef};

use super::REVISION;
use super::entries::{Entries, FormField};
use super::load::with_titles;
use super::rows::{self, ID, PostedRow, STATE};
use super::rules::{self, FormRules};
use super::save::submission;

/// With two, the next row is there even while the server is still sending another.
const BLANK_ROWS: usize = 2;
/// A list starts with so many rows, and without scripts a button adds as many.
const FIRST_ROWS: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
pub struct LineList {
    pub link: FieldId,
    pub label: String,
    pub columns: Vec<LineColumn>,
    pub rows: Vec<LineRow>,
    pub can_add: bool,
    pub can_reorder: bool,
    /// The address of the lines' own list, if they are too many for a form.
    pub elsewhere: Option<String>,
    pub is_conflict: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct LineColumn {
    pub label: String,
    /// How wide it is: `text`, `short` or `number`.
    pub width: String,
    pub is_required: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct LineRow {
    pub prefix: String,
    /// One for each column, unless the row is removed.
    pub cells: Vec<FormField>,
    pub hidden: Pairs,
    pub state: String,
    pub is_blank: bool,
    pub is_removed: bool,
    pub can_remove: bool,
    /// The faults that have no cell to stand in.
    pub error: Option<String>,
}

/// A list whose rows are known, and that waits for what the rules make of them.
pub struct OpenList<'a> {
    access: &'a Access,
    link: &'a Field,
    def: &'a TypeDef,
    rows: Vec<PostedRow>,
    stored: Vec<Record>,
    permissions: RecordPermissions,
    /// The prefix of the row that gets the focus.
    focus: Option<String>,
    list: LineList,
}

/// The lists that the user can see or add to. `parent` is absent for a new record.
pub async fn open<'a>(
    access: &'a Access,
    def: &'a TypeDef,
    parent: Option<RecordId>,
    entered: &Pairs,
    failure: Option<&Failure>,
) -> Result<Vec<OpenList<'a>>, Failure> {
    let (model, mut lists) = (access.model(), Vec::new());
    let links = if access.may(Right::Read, def.id) { model.line_items(def.id) } else { Vec::new() };
    let posted = if links.is_empty() { Vec::new() } else { rows::split(entered).1 };
    for (link, rules) in links.into_iter().filter_map(|link| Some((link, link.link()?))) {
        let line_type = model.owner(link.id);
        let (stored, is_locked) = match parent.filter(|_| access.may(Right::Read, line_type.id)) {
            Some(id) => (
                access.stored_lines(link, id, with_titles(line_type)).await?,
                access.locked_children(def.id, id).await?.contains(&link.id),
            ),
            None => (Vec::new(), false),
        };
        let list = LineList {
            link: link.id,
            label: child_list_label(model, link, rules),
            columns: columns(access, link).into_iter().map(column).collect(),
            rows: Vec::new(),
            can_add: !is_locked && access.may_write(Right::Create, line_type.id, link.id),
            can_reorder: !is_locked,
            elsewhere: parent
                .filter(|_| stored.len() > MAX_LINES)
                .map(|id| urls::linking_to(model, link, id)),
            is_conflict: false,
        };
        if list.can_add || !stored.is_empty() {
            let permissions =
                access.permissions(line_type.id, &Vec::from_iter(stored.iter().map(|it| it.id))).await?;
            let own =
                posted.iter().filter(|row| row.link == link.id).take(MAX_ROWS - MAX_LINES - 2 * FIRST_ROWS);
            let rows = own
                .map(|row| PostedRow {
                    form: posted::under_current_names(line_type, row.form.clone()),
                    ..row.clone()
                })
                .collect();
            let mut list =
                OpenList { access, link, def: line_type, rows, stored, permissions, focus: None, list };
            list.catch_up(def, failure.is_some_and(|failure| failure.status == 409));
            list.act(entered.text(LINE_ACTION));
            list.add_blank_rows(def, entered.text(LINE_ACTION) == format!("add {}", link.id));
            lists.push(list);
        }
    }
    Ok(lists)
}

impl OpenList<'_> {
    /// Nothing, if the lines are too many for a form.
    pub fn unsaved(&self) -> Option<UnsavedLines> {
        let (removed, shown): (Vec<_>, Vec<_>) = self.rows.iter().partition(|row| row.is_removed());
        self.list.elsewhere.is_none().then(|| UnsavedLines {
            link: self.link.id,
            rows: shown.iter().map(|row| rules::unsaved(self.def, self.record(row), &row.form)).collect(),
            removed: removed
                .iter()
                .filter(|row| self.may_remove(row))
                .filter_map(|row| Some(self.record(row)?.id))
                .collect(),
            blank: (0..shown.len()).filter(|&at| shown[at].is_blank(self.access, self.def)).collect(),
        })
    }

    /// `applied` has what the rules make of each list that [`OpenList::unsaved`] has given.
    pub async fn drawn(
        self,
        parent: &Entries<'_>,
        applied: &mut impl Iterator<Item = Vec<AppliedRules>>,
    ) -> Result<LineList, Failure> {
        let mut list = self.list.clone();
        if list.elsewhere.is_some() {
            return Ok(list);
        }
        let mut applied = applied.next().unwrap_or_default().into_iter();
        for row in &self.rows {
            let kept =
                [ID, REVISION].into_iter().filter_map(|name| Some((name.to_owned(), row.form.filled(name)?)));
            let mut drawn = LineRow {
                prefix: row.prefix.clone(),
                cells: Vec::new(),
                hidden: Pairs(kept.collect()),
                state: row.form.text(STATE).to_owned(),
                is_blank: row.is_blank(self.access, self.def),
                is_removed: row.is_removed(),
                can_remove: list.can_reorder && self.may_remove(row),
                error: None,
            };
            if !drawn.is_removed {
                list.is_conflict |=
                    self.fill(row, &mut drawn, parent, applied.next().unwrap_or_default()).await?;
            }
            drawn.hidden = row.prefixed(drawn.hidden);
            drawn.hidden.0.push(row.entry());
            list.rows.push(drawn);
        }
        Ok(list)
    }

    /// Gives a row its cells, and tells whether someone else has changed the same fields.
    async fn fill(
        &self,
        row: &PostedRow,
        drawn: &mut LineRow,
        parent: &Entries<'_>,
        applied: AppliedRules,
    ) -> Result<bool, Failure> {
        let (&OpenList { access, def, .. }, record, mut entered) = (self, self.record(row), row.form.clone());
        let submission = submission(def, &entered);
        let merge = match record {
            Some(record) => Some(Merge::new(access, record, &submission).await?),
            None => None,
        };
        let rules = FormRules::new(access, def, record, applied, &mut entered);
        let (stored, prefix) = (merge.as_ref().map(|merge| (merge, &self.permissions)), &*row.prefix);
        let entries =
            Entries { def, stored, rules: &rules, entered: (&entered, parent.entered.1), prefix, ..*parent };
        let columns = columns(access, self.link);
        for &field in &columns {
            let narrowing = || {
                self.narrowing(
                    row,
                    rules.narrowing(field, &entered),
                    parent.rules.narrowing(field, parent.entered.0),
                )
            };
            let input = if field.computed().is_some() { None } else { entries.of(field, narrowing).await? };
            let mut cell = input.unwrap_or_else(|| entries.outcome(field));
            // A row has no room for a map.
            if matches!(cell.control.widget, Widget::Location) {
                cell.control.widget = Widget::Line(Default::default());
            }
            if drawn.is_blank && matches!(cell.control.widget, Widget::Fixed(_)) {
                (cell.control.widget, cell.state) = (Widget::Fixed(Cell::Empty), Some(String::new()));
            }
            cell.control.labelled.help = None;
            cell.control.labelled.is_required &= !drawn.is_blank;
            cell.hidden = row.prefixed(cell.hidden);
            drawn.cells.push(cell);
        }
        if let Some(first) =
            drawn.cells.iter_mut().find(|cell| !matches!(cell.control.widget, Widget::Fixed(_)))
        {
            first.control.labelled.has_focus = self.focus.as_ref() == Some(&row.prefix);
        }
        // A copy of a line brings along the values that have no column.
        for field in def
            .fields
            .iter()
            .filter(|field| record.is_none() && !columns.contains(field) && field.kind != Kind::Secret)
        {
            if let Some(texts) = posted::texts_for(field, &row.form) {
                drawn.hidden.0.push((SHOWN.to_owned(), field.name.clone()));
                drawn.hidden.0.extend(rules::copy_mark(field, &row.form));
                drawn.hidden.0.extend(texts.into_iter().map(|text| (field.name.clone(), text)));
            }
        }
        if let Some(revision) = entries.revision() {
            drawn.hidden = std::mem::take(&mut drawn.hidden).with(REVISION, revision);
        }
        let is_marked = |name: &str| {
            drawn
                .cells
                .iter()
                .any(|it| it.control.labelled.name == name && it.control.labelled.error.is_some())
        };
        let faults = parent.failure.iter().flat_map(|failure| &failure.errors);
        let unplaced = Vec::from_iter(
            faults.filter(|it| it.field.starts_with(prefix) && !is_marked(&it.field)).map(|it| &*it.message),
        );
        drawn.error = (!unplaced.is_empty()).then(|| unplaced.join(" "));
        Ok(entries.is_conflict())
    }

    /// A line's `where` can depend on the line, and through its link on the record that it is in.
    fn narrowing(&self, row: &PostedRow, own: Narrowing, mut parent: Narrowing) -> Narrowing {
        parent
            .texts
            .extend(own.texts.into_iter().map(|(name, texts)| (format!("{}{name}", row.prefix), texts)));
        let line = NarrowedLine {
            subject: own.subject,
            link: self.link.id.0,
            record: own.record,
            prefix: row.prefix.clone(),
        };
        Narrowing { line: Some(line), ..parent }
    }

    fn record(&self, row: &PostedRow) -> Option<&Record> {
        self.stored.iter().find(|record| Some(record.id) == row.id())
    }

    fn may_remove(&self, row: &PostedRow) -> bool {
        self.record(row).is_none_or(|record| self.permissions.may(Right::Delete, record.id))
    }

    /// Takes in what others have added and removed. `is_told` says that a refused save has just told of it.
    fn catch_up(&mut self, parent: &TypeDef, is_told: bool) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain_mut(|row| match self.record(row) {
            None if row.id().is_none() => self.list.can_add,
            None if row.is_removed() || row.is_untouched(self.access, self.def) => false,
            None => {
                row.form.0.retain(|(name, _)| !is_told || name != ID && name != REVISION);
                true
            }
            Some(record) => {
                let is_changed = row.form.text(REVISION) != record.revision.to_string();
                if row.is_removed()
                    && (is_told && is_changed || !self.list.can_reorder || !self.may_remove(row))
                {
                    row.form = Pairs::default().plus(ID, record.id);
                }
                true
            }
        });
        for record in &self.stored {
            if rows.iter().all(|row| row.id() != Some(record.id)) {
                let row = PostedRow::new(self.access.model(), parent, self.link, record.id);
                let end = rows
                    .iter()
                    .rposition(|row| !row.is_blank(self.access, self.def))
                    .map_or(0, |last| last + 1);
                rows.insert(end, PostedRow { form: Pairs::default().plus(ID, record.id), ..row });
            }
        }
        self.rows = rows;
    }

    /// Does what a row's button does where there are no scripts.
    fn act(&mut self, pressed: &str) -> Option<()> {
        let (action, prefix) = pressed.split_once(' ')?;
        let shown = Vec::from_iter((0..self.rows.len()).filter(|&at| !self.rows[at].is_removed()));
        let place = shown.iter().position(|&at| self.rows[at].prefix == prefix)?;
        let (at, above) = (shown[place], place.checked_sub(1).map(|place| shown[place]));
        let (below, row) = (shown.get(place + 1).copied(), &mut self.rows[at]);
        row.form =
            std::mem::take(&mut row.form).with(STATE, if action == "remove" { REMOVED } else { MOVED });
        let focused = if action == "remove" { below.or(above)? } else { at };
        self.focus = Some(self.rows[focused].prefix.clone());
        match action {
            "up" => self.rows.swap(at, above?),
            "down" => self.rows.swap(at, below?),
            _ => {}
        }
        Some(())
    }

    fn add_blank_rows(&mut self, parent: &TypeDef, is_asked: bool) {
        let shown = Vec::from_iter(self.rows.iter().filter(|row| !row.is_removed()));
        let blank = shown.iter().rev().take_while(|row| row.is_blank(self.access, self.def)).count();
        let wanted = if is_asked || shown.is_empty() { FIRST_ROWS } else { BLANK_ROWS.saturating_sub(blank) };
        let count = if self.list.can_add { wanted.min(MAX_LINES.saturating_sub(shown.len())) } else { 0 };
        let last = self.rows.iter().filter_map(PostedRow::number).max().unwrap_or(0);
        for number in (u64::from(last) + 1..).take(count) {
            let row = PostedRow::new(self.access.model(), parent, self.link, format!("n{number}"));
            self.focus = self.focus.take().or(is_asked.then(|| row.prefix.clone()));
            self.rows.push(row);
        }
    }
}

/// What a new line is asked for, and the formulas that its type shows in lists.
fn columns<'a>(access: &'a Access, link: &Field) -> Vec<&'a Field> {
    let def = access.model().owner(link.id);
    let is_column = |field: &&Field| match field.computed() {
        Some(_) => field.level == Level::Everywhere,
        None => field.kind.is_writable() && field.kind != Kind::Secret && def.asks_on_create(field),
    };
    let fields = def.sections().into_iter().flat_map(|(_, fields)| fields);
    fields.filter(|field| field.id != link.id && access.may_follow(field)).filter(is_column).collect()
}

fn column(field: &Field) -> LineColumn {
    let width = match field.scalar() {
        // Stars need more room than a number.
        _ if matches!(field.kind, Kind::Rating(_)) => "text",
        scalar if scalar.is_number() => "number",
        Scalar::Bool | Scalar::Date | Scalar::Time => "short",
        _ => "text",
    };
    LineColumn {
        label: field.label.clone(),
        width: width.to_owned(),
        is_required: field.required && field.rules.initial.is_none(),
    }
}
