//! Finds the widths of a table's columns, and sets its rows.

use std::rc::Rc;

use crate::marks::Strip;
use crate::text::{LINE_HEIGHT, Shaped};
use crate::{Align, Color, Mark, Paragraph, Span, Table, Typesetter};

/// A row with more lines may be split between pages.
const LINES_KEPT_TOGETHER: usize = 8;
const LEAST_SIZE: f32 = 5.0;
/// What stands on either side of a cell's text, in sizes of the text.
const PADDING: f32 = 0.5;

impl Typesetter {
    pub(crate) fn table(&mut self, table: &Table, width: f32) -> Vec<Strip> {
        let mut size = table.size;
        let (rows, widths) = loop {
            let all = table.head.iter().chain(&table.rows).chain(&table.totals);
            let rows = Vec::from_iter(all.map(|row| self.cells(row, size)));
            let pads = table.numbers.len() - usize::from(table.head.is_none());
            let room = width - 2.0 * PADDING * size * pads as f32;
            let (widths, fits) = column_widths(table, &rows, room);
            if fits || size <= LEAST_SIZE {
                break (rows, widths);
            }
            size = LEAST_SIZE.max(0.85 * size);
        };
        let (is_ruled, first_total) = (table.head.is_some(), rows.len() - table.totals.len());
        let (mut strips, mut head) = (Vec::new(), None);
        for (at, cells) in rows.into_iter().enumerate() {
            let mut lines = self.row(cells, &widths, table, size);
            if is_ruled {
                let padding = Strip { stays_with_next: true, ..Strip::of(0.3 * size, Vec::new()) };
                lines.last_mut().into_iter().for_each(|line| line.stays_with_next = true);
                lines.insert(0, padding.clone());
                let color =
                    if at + 1 == first_total && !table.totals.is_empty() { Color::TEXT } else { Color::LINE };
                let line =
                    (at < first_total).then(|| Mark::filled(padding.height - 0.5, [width, 0.5], color));
                lines.push(Strip::of(padding.height, line.into_iter().collect()));
            }
            if is_ruled && at == 0 {
                let mut whole = Strip { stays_with_next: true, ..Strip::stacked(lines) };
                whole.marks.insert(0, Mark::filled(0.0, [width, whole.height], Color::SHADE));
                head = Some(Rc::new(whole.clone()));
                strips.push(whole);
                continue;
            }
            let is_before_total = at + 1 >= first_total && at + 1 < first_total + table.totals.len();
            lines.last_mut().into_iter().for_each(|line| line.stays_with_next = is_before_total);
            strips.extend(lines.into_iter().map(|line| Strip { head: head.clone(), ..line }));
        }
        strips.last_mut().into_iter().for_each(|last| last.stays_with_next = false);
        strips
    }

    fn cells(&mut self, row: &[Span], size: f32) -> Vec<Shaped> {
        row.iter().map(|span| self.shape(&Paragraph::of(span.clone(), size))).collect()
    }

    /// Gives a strip for each line of the row's highest cell.
    fn row(&mut self, cells: Vec<Shaped>, widths: &[f32], table: &Table, size: f32) -> Vec<Strip> {
        let mut lines = vec![Strip::of(LINE_HEIGHT * size, Vec::new())];
        let mut x = if table.head.is_some() { PADDING * size } else { 0.0 };
        for ((cell, &width), &is_number) in cells.into_iter().zip(widths).zip(&table.numbers) {
            let align = if is_number { Align::End } else { Align::Start };
            for (at, line) in self.lines(cell, width, align).into_iter().enumerate() {
                match lines.get_mut(at) {
                    Some(shared) => shared.marks.extend(line.moved(x).marks),
                    None => lines.push(line.moved(x)),
                }
            }
            x += width + 2.0 * PADDING * size;
        }
        let is_short = lines.len() <= LINES_KEPT_TOGETHER;
        lines.into_iter().map(|line| Strip { stays_with_next: is_short, ..line }).collect()
    }
}

/// As a browser does, it gives each column its longest word, and shares the rest by what each could use.
/// It also tells whether those words fit.
fn column_widths(table: &Table, rows: &[Vec<Shaped>], room: f32) -> (Vec<f32>, bool) {
    let mut needs = vec![[0.0_f32; 2]; table.numbers.len()];
    for (at, row) in rows.iter().enumerate() {
        let is_head = at == 0 && table.head.is_some();
        for ((cell, need), &is_number) in row.iter().zip(&mut needs).zip(&table.numbers) {
            let [word, line] = cell.widths();
            // One endless word must not shrink the whole table. It is broken instead.
            let least = if is_number && !is_head { line.min(room / 2.0) } else { word.min(room / 3.0) };
            *need = [need[0].max(least), need[1].max(line.min(room))];
        }
    }
    let [least, most] = [0, 1].map(|at| needs.iter().map(|need| need[at]).sum::<f32>());
    if least > room {
        return (needs.iter().map(|need| need[0] * room.max(1.0) / least).collect(), false);
    }
    if most > room {
        let share = (room - least) / (most - least);
        return (needs.iter().map(|[least, most]| least + share * (most - least)).collect(), true);
    }
    // The widest text takes half of what is left, and all columns share the other half.
    let texts = (0..needs.len()).filter(|&at| !table.numbers[at]);
    let widest = texts.max_by(|&a, &b| needs[a][1].total_cmp(&needs[b][1])).unwrap_or(0);
    let extra = |at: usize| (room - most) / 2.0 * (f32::from(at == widest) + 1.0 / needs.len() as f32);
    ((0..needs.len()).map(|at| needs[at][1] + extra(at)).collect(), true)
}
