//! Writes a mail as plain text and as HTML at once. Whatever it is given stays text.

use html_escape::{encode_double_quoted_attribute, encode_text};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use typeloom_model::{Model, RecordId, TypeId};

use super::Mail;
use crate::Branding;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
/// Mail programs take no style sheet.
const BODY: &str = "font-family:system-ui,sans-serif;font-size:15px;line-height:1.5;color:#1c2024";
const HEAD: &str = "padding-bottom:10px;font-size:17px;font-weight:600";
const LOGO_HEIGHT: u32 = 32;
const CELL: &str =
    "padding:6px 12px 6px 0;border-bottom:1px solid #d9d9e0;text-align:left;vertical-align:top";

/// A row of a table, and the path that its first cell leads to.
pub struct LinkedRow {
    pub path: String,
    pub cells: Vec<String>,
}

pub struct Letter<'a> {
    /// Without it, the mail has no links.
    origin: Option<&'a str>,
    branding: &'a Branding,
    text: String,
    html: String,
}

impl<'a> Letter<'a> {
    pub fn new(origin: Option<&'a str>, branding: &'a Branding) -> Self {
        Self {
            branding,
            origin: origin.map(|it| it.trim_end_matches('/')),
            text: String::new(),
            html: String::new(),
        }
    }

    pub fn paragraph(&mut self, text: &str) {
        if !text.trim().is_empty() {
            self.text += &format!("{}\n\n", text.trim_end());
            self.html += &format!("<p>{}</p>\n", with_breaks(text));
        }
    }

    pub fn quotation(&mut self, text: &str) {
        self.text.extend(text.lines().map(|line| format!("> {line}\n")).chain(["\n".to_owned()]));
        let style = "margin:0;padding-left:12px;border-left:3px solid #d9d9e0";
        self.html += &format!("<blockquote style=\"{style}\">{}</blockquote>\n", with_breaks(text));
    }

    pub fn link(&mut self, label: &str, path: &str) {
        if let Some(origin) = self.origin {
            self.text += &format!("{label}: {origin}{path}\n\n");
            self.html += &format!("<p>{}</p>\n", self.anchor(label, path));
        }
    }

    pub fn table(&mut self, headers: &[String], rows: &[LinkedRow]) {
        let cell = |tag: &str, content: &str| format!("<{tag} style=\"{CELL}\">{content}</{tag}>");
        let head: String = headers.iter().map(|header| cell("th", &encode_text(header))).collect();
        self.html += &format!("<table style=\"border-collapse:collapse\">\n<tr>{head}</tr>\n");
        for LinkedRow { path, cells } in rows {
            let Some((title, rest)) = cells.split_first() else { continue };
            let others: String = rest.iter().map(|text| cell("td", &encode_text(text))).collect();
            self.html += &format!("<tr>{}{others}</tr>\n", cell("td", &self.anchor(title, path)));
            let filled = headers.iter().skip(1).zip(rest).filter(|(_, text)| !text.is_empty());
            let lines = filled
                .map(|(header, text)| format!("{header}: {text}"))
                .chain(self.origin.map(|origin| format!("{origin}{path}")));
            self.text +=
                &format!("* {title}\n{}\n", String::from_iter(lines.map(|line| format!("  {line}\n"))));
        }
        self.html += "</table>\n";
    }

    /// It has no recipient yet.
    pub fn finish(self, subject: String) -> Mail {
        let (name, color) = (&self.branding.name, self.branding.fill());
        let logo = self.origin.zip(self.branding.logo.as_ref()).map(|(origin, logo)| {
            let source = format!("{origin}{}", self.branding.path("logo.png"));
            let size = format!(
                "width=\"{}\" height=\"{LOGO_HEIGHT}\"",
                LOGO_HEIGHT * logo.width / logo.height.max(1)
            );
            let source = encode_double_quoted_attribute(&source);
            format!(
                "<img src=\"{source}\" alt=\"\" {size} style=\"vertical-align:middle;margin-right:10px\">"
            )
        });
        let head = format!(
            "<p style=\"{HEAD};border-bottom:3px solid {color}\">{}{}</p>",
            logo.unwrap_or_default(),
            encode_text(name)
        );
        let html =
            format!("<!DOCTYPE html>\n<html><body style=\"{BODY}\">\n{head}\n{}</body></html>\n", self.html);
        Mail { subject, text: format!("{}-- \n{name}\n", self.text), html: Some(html), ..Mail::default() }
    }

    /// A mail whose text has one link, which leads to the page at `link`.
    pub fn around_link(branding: &Branding, subject: String, text: String, link: &str) -> Mail {
        let origin = url::Url::parse(link).map(|url| url.origin().ascii_serialization()).unwrap_or_default();
        let mut letter = Letter::new(Some(&origin), branding);
        for paragraph in text.split("\n\n") {
            match paragraph.strip_prefix(&origin).filter(|_| paragraph == link) {
                Some(path) => letter.html += &format!("<p>{}</p>\n", letter.anchor(link, path)),
                None => letter.paragraph(paragraph),
            }
        }
        Mail { text, ..letter.finish(subject) }
    }

    fn anchor(&self, label: &str, path: &str) -> String {
        let label = encode_text(label);
        match self.origin {
            Some(origin) => format!(
                "<a href=\"{}\" style=\"color:{}\">{label}</a>",
                encode_double_quoted_attribute(&format!("{origin}{path}")),
                self.branding.fill()
            ),
            None => label.into_owned(),
        }
    }
}

/// Any text as one segment of a path, or as the value of a parameter or a header.
pub fn encode_segment(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The address of a type's list. Its other pages lie below that.
pub fn list_path(model: &Model, subject: TypeId) -> String {
    format!("/t/{}", encode_segment(model.short_name(subject)))
}

pub fn record_path(model: &Model, subject: TypeId, id: RecordId) -> String {
    format!("{}/{id}", list_path(model, subject))
}

fn with_breaks(text: &str) -> String {
    Vec::from_iter(text.trim_end().lines().map(encode_text)).join("<br>\n")
}
