//! Icons from the Lucide set, drawn inline.

use crate::html::IntoHtml;
pub use icondata_lu as lucide;
use leptos::prelude::*;
use lucide::*;
use typeloom_model::{KindName, ViewKind};

pub type IconData = icondata_core::Icon;

pub const DASHBOARD: &str = "layout-dashboard";

/// What a type's `icon` can name. Any other name gives the first.
pub static NAMED: [(&str, IconData); 39] = [
    ("table", LuTable2),
    ("blocks", LuBlocks),
    ("book", LuBook),
    ("briefcase", LuBriefcase),
    ("building", LuBuilding2),
    ("calendar", LuCalendar),
    ("disc", LuDisc3),
    ("dog", LuDog),
    ("film", LuFilm),
    ("flag", LuFlag),
    ("folder", LuFolder),
    ("gauge", LuGauge),
    ("heart", LuHeart),
    ("history", LuHistory),
    ("house", LuHouse),
    ("image", LuImage),
    (DASHBOARD, LuLayoutDashboard),
    ("list-checks", LuListChecks),
    ("mail", LuMail),
    ("map-pin", LuMapPin),
    ("music", LuMusic),
    ("package", LuPackage),
    ("paw-print", LuPawPrint),
    ("plug", LuPlug),
    ("receipt", LuReceipt),
    ("scroll-text", LuScrollText),
    ("shield", LuShield),
    ("shopping-cart", LuShoppingCart),
    ("star", LuStar),
    ("sticky-note", LuStickyNote),
    ("tag", LuTag),
    ("ticket", LuTicket),
    ("truck", LuTruck),
    ("upload", LuUpload),
    ("user", LuUser),
    ("users", LuUsers),
    ("wallet", LuWallet),
    ("wrench", LuWrench),
    ("zap", LuZap),
];

#[component]
pub fn Icon(icon: IconData) -> impl IntoView {
    view! { <svg class="icon" viewBox="0 0 24 24" aria-hidden="true" inner_html=icon.data></svg> }.into_html()
}

pub fn named(name: &str) -> IconData {
    NAMED.iter().find(|(known, _)| *known == name).unwrap_or(&NAMED[0]).1
}

pub fn of_view(kind: ViewKind) -> IconData {
    match kind {
        ViewKind::Table => LuTable2,
        ViewKind::Board => LuSquareKanban,
        ViewKind::Calendar => LuCalendar,
        ViewKind::Gallery => LuLayoutGrid,
        ViewKind::Tree => LuListTree,
    }
}

pub fn of_kind(kind: KindName) -> IconData {
    match kind {
        KindName::Text => LuType,
        KindName::LongText => LuText,
        KindName::Email => LuAtSign,
        KindName::Phone => LuPhone,
        KindName::Url => LuGlobe,
        KindName::Rating => LuStar,
        KindName::Duration => LuTimer,
        KindName::Integer => LuHash,
        KindName::Decimal => LuCoins,
        KindName::Float => LuSigma,
        KindName::Boolean => LuSquareCheck,
        KindName::Date => LuCalendar,
        KindName::Time => LuClock,
        KindName::Datetime => LuCalendarClock,
        KindName::Choice => LuCircleDot,
        KindName::Lookup => LuSearch,
        KindName::Link => LuLink,
        KindName::File => LuPaperclip,
        KindName::Image => LuImage,
        KindName::Serial => LuListOrdered,
        KindName::Location => LuMapPin,
        KindName::Json => LuBraces,
        KindName::Secret => LuLock,
        KindName::Computed => LuSquareFunction,
    }
}
