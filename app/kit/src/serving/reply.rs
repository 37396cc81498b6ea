//! What a page function answers with.

use serde::{Deserialize, Serialize};

use super::Attachment;
use crate::Failure;
use crate::html::{Html, IntoHtml};

/// A failure becomes an error page, or the way to the sign-in page.
pub type Outcome = Result<Reply, Failure>;

pub enum Reply {
    Page(Page),
    /// A 303 redirect. The next page shows the notice once.
    Redirect {
        to: String,
        notice: Option<String>,
    },
    /// A failure before its first bytes is shown as a page.
    File(Attachment),
}

pub struct Page {
    pub status: u16,
    pub title: String,
    /// The pages above this one. Its own title ends the trail.
    pub crumbs: Vec<Crumb>,
    /// What the sidebar marks, where the path alone does not say.
    pub here: Option<String>,
    pub chrome: Chrome,
    /// Chart.js is loaded only where this is set.
    pub has_charts: bool,
    /// Whether it needs the styles and the script of dashboards, boards, calendars, timelines and pivots.
    pub has_screens: bool,
    /// After how many seconds a browser loads it again, if no script follows its changes.
    pub refresh: Option<u32>,
    /// Whether it needs the script that inserts mentions and fields into texts.
    pub has_writing_aids: bool,
    /// Whether the browser should reload the page each second.
    pub is_reloading: bool,
    pub other_sites: super::OtherSites,
    pub body: Html,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Chrome {
    /// The sidebar and the breadcrumbs.
    App,
    /// A card in the middle, for those who are not signed in.
    Card,
    /// The whole width under the logo, for outsiders. It leads nowhere else, and follows no changes.
    Outside,
    /// Nothing stands around the content, as inside a dialog's frame.
    None,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crumb {
    pub text: String,
    pub href: String,
}

impl Reply {
    pub fn redirect(to: impl Into<String>) -> Outcome {
        Ok(Reply::Redirect { to: to.into(), notice: None })
    }

    /// After a change: go to `to`, and say there what was done. If the request has changed records, the notice
    /// offers to undo that.
    pub fn done(to: impl Into<String>, notice: impl Into<String>) -> Outcome {
        Ok(Reply::Redirect { to: to.into(), notice: Some(notice.into()) })
    }
}

impl Page {
    pub fn new(title: impl Into<String>, body: impl IntoHtml) -> Self {
        Page {
            status: 200,
            title: title.into(),
            crumbs: Vec::new(),
            here: None,
            chrome: Chrome::App,
            has_charts: false,
            has_screens: false,
            refresh: None,
            has_writing_aids: false,
            is_reloading: false,
            other_sites: super::OtherSites::default(),
            body: body.into_html(),
        }
    }

    pub fn under(self, crumbs: Vec<Crumb>) -> Self {
        Page { crumbs, ..self }
    }

    pub fn marking(self, here: impl Into<String>) -> Self {
        Self { here: Some(here.into()), ..self }
    }

    pub fn with_writing_aids(self) -> Self {
        Page { has_writing_aids: true, ..self }
    }

    pub fn with_screens(self) -> Self {
        Page { has_screens: true, ..self }
    }

    pub fn within(self, chrome: Chrome) -> Self {
        Page { chrome, ..self }
    }

    /// Gives the page the status of the failure that it shows, if there is one.
    pub fn showing(self, failure: Option<&Failure>) -> Self {
        Page { status: failure.map_or(200, |failure| failure.status), ..self }
    }

    pub fn reply(self) -> Outcome {
        Ok(Reply::Page(self))
    }
}

impl Crumb {
    pub fn new(text: impl Into<String>, href: impl Into<String>) -> Self {
        Self { text: text.into(), href: href.into() }
    }
}
