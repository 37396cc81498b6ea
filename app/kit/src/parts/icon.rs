//! Icons from the Lucide set, drawn inline.

use crate::html::IntoHtml;
pub use icondata_lu as lucide;
use leptos::prelude::*;
use lucide::*;
use typeloom_messages::t;
use typeloom_model::{KindName, ViewKind};

pub type IconData = icondata_core::Icon;

pub const DASHBOARD: &str = "layout-dashboard";

/// What a type's `icon` can name. Any other name gives the first.
pub static NAMED: [(&str, IconData); 50] = [
    ("table", LuTable2),
    ("blocks", LuBlocks),
    ("book", LuBook),
    ("briefcase", LuBriefcase),
    ("building", LuBuilding2),
    ("calendar", LuCalendar),
    ("camera", LuCamera),
    ("chart", LuChartColumn),
    ("clock", LuClock),
    ("disc", LuDisc3),
    ("dog", LuDog),
    ("film", LuFilm),
    ("flag", LuFlag),
    ("folder", LuFolder),
    ("gallery", LuLayoutGrid),
    ("gauge", LuGauge),
    ("heart", LuHeart),
    ("history", LuHistory),
    ("house", LuHouse),
    ("image", LuImage),
    ("kanban", LuSquareKanban),
    (DASHBOARD, LuLayoutDashboard),
    ("link", LuLink),
    ("list-checks", LuListChecks),
    ("mail", LuMail),
    ("map", LuMap),
    ("map-pin", LuMapPin),
    ("music", LuMusic),
    ("package", LuPackage),
    ("paw-print", LuPawPrint),
    ("pivot", LuSigma),
    ("plug", LuPlug),
    ("plus", LuPlus),
    ("receipt", LuReceipt),
    ("scroll-text", LuScrollText),
    ("shield", LuShield),
    ("shopping-cart", LuShoppingCart),
    ("star", LuStar),
    ("sticky-note", LuStickyNote),
    ("tag", LuTag),
    ("ticket", LuTicket),
    ("timeline", LuChartGantt),
    ("tree", LuListTree),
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

pub fn name_of_view(kind: ViewKind) -> &'static str {
    match kind {
        ViewKind::Table => "table",
        ViewKind::Board => "kanban",
        ViewKind::Calendar => "calendar",
        ViewKind::Gallery => "gallery",
        ViewKind::Tree => "tree",
        ViewKind::Timeline => "timeline",
        ViewKind::Map => "map",
        ViewKind::Pivot => "pivot",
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

/// Each icon of [`NAMED`] needs a line here, or it is labelled with its untranslated name.
pub fn label(name: &'static str) -> &'static str {
    match name {
        "blocks" => t!("icon": "Blocks"),
        "book" => t!("icon": "Book"),
        "briefcase" => t!("icon": "Briefcase"),
        "building" => t!("icon": "Building"),
        "calendar" => t!("icon": "Calendar"),
        "camera" => t!("icon": "Camera"),
        "chart" => t!("icon": "Chart"),
        "clock" => t!("icon": "Clock"),
        "disc" => t!("icon": "Disc"),
        "dog" => t!("icon": "Dog"),
        "film" => t!("icon": "Film"),
        "flag" => t!("icon": "Flag"),
        "folder" => t!("icon": "Folder"),
        "gallery" => t!("icon": "Gallery"),
        "gauge" => t!("icon": "Gauge"),
        "heart" => t!("icon": "Heart"),
        "history" => t!("icon": "History"),
        "house" => t!("icon": "House"),
        "image" => t!("icon": "Image"),
        "kanban" => t!("icon": "Kanban"),
        "layout-dashboard" => t!("icon": "Layout dashboard"),
        "link" => t!("icon": "Link"),
        "list-checks" => t!("icon": "List checks"),
        "mail" => t!("icon": "Mail"),
        "map" => t!("icon": "Map"),
        "map-pin" => t!("icon": "Map pin"),
        "music" => t!("icon": "Music"),
        "package" => t!("icon": "Package"),
        "paw-print" => t!("icon": "Paw print"),
        "pivot" => t!("icon": "Pivot"),
        "plug" => t!("icon": "Plug"),
        "plus" => t!("icon": "Plus"),
        "receipt" => t!("icon": "Receipt"),
        "scroll-text" => t!("icon": "Scroll text"),
        "shield" => t!("icon": "Shield"),
        "shopping-cart" => t!("icon": "Shopping cart"),
        "star" => t!("icon": "Star"),
        "sticky-note" => t!("icon": "Sticky note"),
        "table" => t!("icon": "Table"),
        "tag" => t!("icon": "Tag"),
        "ticket" => t!("icon": "Ticket"),
        "timeline" => t!("icon": "Timeline"),
        "tree" => t!("icon": "Tree"),
        "truck" => t!("icon": "Truck"),
        "upload" => t!("icon": "Upload"),
        "user" => t!("icon": "User"),
        "users" => t!("icon": "Users"),
        "wallet" => t!("icon": "Wallet"),
        "wrench" => t!("icon": "Wrench"),
        "zap" => t!("icon": "Zap"),
        _ => name,
    }
}
