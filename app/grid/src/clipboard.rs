//! Blocks of cells as spreadsheets put them on the clipboard: as lines of tab-separated text, and as an HTML table.

/// A cell's text, and whether it must stay text in a spreadsheet.
pub type Copied<'a> = (&'a str, bool);

/// Reads a block. Its rows are made equally long. `html` is the same block as a table, or is blank.
pub fn parse(text: &str, html: &str) -> Vec<Vec<String>> {
    // Ditto marks in two rows look like the quotes around one cell. Only the table tells them apart.
    let [quoted, bare] = [true, false].map(|has_quotes| split(text, has_quotes));
    let html = html.to_ascii_lowercase();
    let table_rows = html.matches("</tr>").count();
    let mut rows = if bare.len() == table_rows && quoted.len() < table_rows { bare } else { quoted };
    // In LibreOffice's text a line break is a space. Merged cells are left out of a table, so empty ones do not count.
    let in_table =
        html.split("<td").skip(1).map(words_by_line).filter(|lines| lines.iter().any(|&words| words > 0));
    let is_filled = |cell: &String| !cell.trim().is_empty();
    let is_alike = in_table.clone().count() == rows.iter().flatten().filter(|cell| is_filled(cell)).count();
    for (cell, lines) in rows.iter_mut().flatten().filter(|cell| is_alike && is_filled(cell)).zip(in_table) {
        if !cell.contains('\n') && cell.split_whitespace().count() == lines.iter().sum::<usize>() {
            *cell = broken(cell, &lines);
        }
    }
    rows
}

/// How many words each line of a table's cell has. `html` begins inside the cell's opening tag.
fn words_by_line(html: &str) -> Vec<usize> {
    let mut text = String::new();
    for piece in html.split("</td").next().unwrap_or_default().split('<') {
        text += if piece.starts_with("br") { "<" } else { "" };
        text += piece.split_once('>').map_or("", |(_, after)| after);
    }
    text.replace("&nbsp;", " ").split('<').map(|line| line.split_whitespace().count()).collect()
}

/// Makes a line break of the first space after the words of each line but the last.
fn broken(text: &str, lines: &[usize]) -> String {
    let (mut line, mut words, mut is_in_word) = (0, 0, false);
    let shown = |letter: char| {
        words += usize::from(!is_in_word && !letter.is_whitespace());
        is_in_word = !letter.is_whitespace();
        if letter != ' ' || line + 1 == lines.len() || words != lines[line] {
            return letter;
        }
        (line, words) = (line + 1, 0);
        '\n'
    };
    text.chars().map(shown).collect()
}

fn split(text: &str, has_quotes: bool) -> Vec<Vec<String>> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // Spreadsheets end the last row with a line break too.
    let (mut rest, mut rows, mut row) = (text.strip_suffix('\n').unwrap_or(&text), Vec::new(), Vec::new());
    loop {
        let (cell, after) = quoted(rest).filter(|_| has_quotes).unwrap_or_else(|| {
            let (cell, after) = rest.split_at(rest.find(['\t', '\n']).unwrap_or(rest.len()));
            (cell.to_owned(), after)
        });
        row.push(
            cell.strip_prefix('\'').filter(|inner| is_formula(inner)).map(str::to_owned).unwrap_or(cell),
        );
        if !after.starts_with('\t') {
            rows.push(std::mem::take(&mut row));
        }
        let Some(next) = after.get(1..) else { break };
        rest = next;
    }
    let width = rows.iter().map(Vec::len).max().unwrap_or_default();
    rows.iter_mut().for_each(|row| row.resize(width, String::new()));
    rows
}

pub fn plain(rows: &[Vec<Copied>]) -> String {
    let cell = |&(text, is_text): &Copied| {
        let text = if is_text && is_formula(text) { format!("'{text}") } else { text.to_owned() };
        if text.contains(['\t', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    let lines = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(cell)).join("\t")));
    // Without its own line break, an empty last row would not count.
    let end = if lines.last().is_some_and(String::is_empty) { "\n" } else { "" };
    lines.join("\n") + end
}

/// Excel, LibreOffice and Google Sheets each have their own way to be told that `007` or `=1+1` is a text.
pub fn html(rows: &[Vec<Copied>]) -> String {
    let cell = |&(text, is_text): &Copied| {
        let shown = escaped(text).replace('\n', "<br style=\"mso-data-placement:same-cell\">");
        if !is_text {
            return format!("<td>{shown}</td>");
        }
        let value = escaped(&format!("{{\"1\":2,\"2\":{}}}", serde_json::Value::from(text)));
        format!(
            "<td style=\"mso-number-format:'\\@';white-space:pre-wrap\" sdnum=\"1033;0;@\" data-sheets-value=\"{value}\">{shown}</td>"
        )
    };
    let row = |row: &Vec<Copied>| format!("<tr>{}</tr>", String::from_iter(row.iter().map(cell)));
    format!(
        "<meta charset=\"utf-8\"><table><tbody>{}</tbody></table>",
        String::from_iter(rows.iter().map(row))
    )
}

/// A text as it can stand in HTML, in an attribute too.
pub fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A cell in quotes, and what follows it. Spreadsheets quote only a cell with a tab or a line break, so the quotes
/// around any other are its own.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut rest, mut cell) = (text.strip_prefix('"')?, String::new());
    loop {
        let (part, after) = rest.split_once('"')?;
        cell += part;
        match after.strip_prefix('"') {
            Some(more) => rest = more,
            None if (after.is_empty() || after.starts_with(['\t', '\n'])) && cell.contains(['\t', '\n']) => {
                return Some((cell, after));
            }
            None => return None,
        }
        cell.push('"');
    }
}

/// Whether a spreadsheet would run it. A phone number is not taken for one.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['=', '@']) || (text.starts_with(['+', '-']) && text.contains(char::is_alphabetic))
}

#[cfg(test)]
mod tests {
    use super::{html, parse, plain};

    #[test]
    fn what_spreadsheets_copy_is_read() {
        for (text, rows) in [
            ("a\tb\r\nc\td\r\n", &[&["a", "b"][..], &["c", "d"]][..]),
            ("\"two\r\nlines\"\t\"say \"\"a\tb\"\"\"\n", &[&["two\nlines", "say \"a\tb\""]]),
            ("\"Best\" before\t\"quoted\"\t5\" pipe", &[&["\"Best\" before", "\"quoted\"", "5\" pipe"]]),
            ("\"open\nnext", &[&["\"open"], &["next"]]),
            ("a\n\nb\t\tc\n\n", &[&["a", "", ""], &["", "", ""], &["b", "", "c"], &["", "", ""]]),
            ("", &[&[""]]),
        ] {
            assert_eq!(parse(text, ""), rows, "{text:?}");
        }
        assert_eq!(parse("\"\n\"\nc", &"<tr></tr>".repeat(3)), [["\""], ["\""], ["c"]]);
        assert_eq!(parse("\"\n\"\nc", &"<TR></TR>".repeat(2)), [["\n"], ["c"]]);
    }

    #[test]
    fn the_table_gives_back_the_line_breaks_that_the_text_lacks() {
        let html = "<table>\n<tr>\n<td height=\"32\" align=\"left\">one<br>two words</td>\n<td><br></td>\n<td>one two words</td></tr>\n\
                    <tr><td colspan=2><font>a &amp;<BR><br>&nbsp;b</font></td><td>other<br>text here</td></tr></table>";
        let rows = parse("one two words\t\tone two words\na &   b\t\tother text\n", html);
        assert_eq!(rows, [["one\ntwo words", "", "one two words"], ["a &\n\n b", "", "other text"]]);
    }

    #[test]
    fn what_is_copied_reads_back_and_runs_nowhere() {
        let texts = ["=1+1", "'=2", "-cmd", "+49 30 123", "a\n\"b\"", "\"c\"", "it's", "<b>", ""];
        let rows = Vec::from(texts.map(|text| vec![(text, true)]));
        assert_eq!(parse(&plain(&rows), &html(&rows)), texts.map(|text| [text]));
        assert!(plain(&rows).starts_with("'=1+1\n''=2\n'-cmd\n+49 30 123\n"));
        assert!(html(&rows).contains(">&lt;b&gt;</td>"));
    }
}
