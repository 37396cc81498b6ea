//! The installation's logo and accent colour, and where its maps get their tiles.

use typeloom_engine::{MapTiles, Rgb, SiteSettings};
use typeloom_kit::Failure;
use typeloom_kit::controls::Widget;
use typeloom_kit::editing::form::{Inputs, Part};
use typeloom_kit::failure::refusal;
use typeloom_kit::parts::inputs::Line;
use typeloom_kit::serving::{Pairs, REFUSED_UPLOAD};
use typeloom_messages::t;

use super::Context;

const LOGO: &str = "logo";
const FONT: &str = "font";
const NO_FONT: &str = "no_font";
const NO_LOGO: &str = "no_logo";
const USUAL_ACCENT: &str = "usual_accent";

pub fn values(Context { stored, .. }: &Context) -> Pairs {
    Pairs::default().plus("accent", stored.accent.clone().unwrap_or(Rgb::USUAL_ACCENT.to_string()))
}

pub fn inputs(Context { stored, .. }: &Context, inputs: &mut Inputs) -> Vec<Part> {
    let logo = t!(
        "A PNG, JPEG, WebP or GIF picture. It stands on every page, in mail, and on a phone's home screen."
    );
    let accent = t!("It is made darker or lighter wherever text would be hard to read.");
    let mut parts = vec![
        Part::Half(inputs.control(LOGO, t!("Logo"), logo, Widget::Line(Line::of("file")))),
        Part::Half(inputs.control("accent", t!("Accent colour"), accent, Widget::Line(Line::of("color")))),
    ];
    parts.extend(
        stored
            .logo
            .is_some()
            .then(|| Part::Half(inputs.checkbox(NO_LOGO, t!("Remove the present picture"), ""))),
    );
    parts.extend(
        stored
            .accent
            .is_some()
            .then(|| Part::Half(inputs.checkbox(USUAL_ACCENT, t!("Go back to the usual colour"), ""))),
    );
    parts
}

pub fn read(form: &Pairs, settings: &mut SiteSettings) {
    let is_own = |accent: &String| !form.has(USUAL_ACCENT) && Rgb::parse(accent) != Some(Rgb::USUAL_ACCENT);
    settings.accent = form.filled("accent").filter(is_own);
}

pub async fn save_logo(Context { access, .. }: &Context, form: &Pairs) -> Result<(), Failure> {
    if let Some(upload) = upload(form, LOGO, NO_LOGO)? {
        access.set_logo(upload.as_deref()).await?;
    }
    Ok(())
}

pub fn map_values(Context { stored, .. }: &Context) -> Pairs {
    let (url, credit) = stored.map_tiles.clone().map(|tiles| (tiles.url, tiles.credit)).unwrap_or_default();
    Pairs::default().plus("map_tiles", url).plus("map_credit", credit)
}

pub fn map_inputs(inputs: &mut Inputs) -> Vec<Part> {
    let help = t!(
        "Without one, maps show only the outlines of countries, and nothing is fetched from elsewhere. With one, that server \
         learns which places your users look at."
    );
    vec![
        Part::Wide(inputs.code(
            "map_tiles",
            t!("Address of the tiles"),
            help,
            "https://tiles.example.com/{z}/{x}/{y}.png",
        )),
        Part::Wide(inputs.text(
            "map_credit",
            t!("Credit for the tiles"),
            t!("Most makers of tiles ask to be named on the map."),
        )),
    ]
}

pub fn read_map(form: &Pairs, settings: &mut SiteSettings) {
    let credit = form.filled("map_credit").unwrap_or_default();
    settings.map_tiles = form.filled("map_tiles").map(|url| MapTiles { url, credit });
}

pub fn font_inputs(Context { stored, .. }: &Context, inputs: &mut Inputs) -> Vec<Part> {
    let help = t!(
        "Latin, Greek and Cyrillic are built in. For another script, upload a TrueType or OpenType font that has it."
    );
    let upload = inputs.control(FONT, t!("Another font"), help, Widget::Line(Line::of("file")));
    let remove =
        stored.font.as_ref().map(|name| inputs.checkbox(NO_FONT, &t!("Remove {label}", label = name), ""));
    [upload].into_iter().chain(remove).map(Part::Wide).collect()
}

pub async fn save_font(Context { access, .. }: &Context, form: &Pairs) -> Result<(), Failure> {
    if let Some(upload) = upload(form, FONT, NO_FONT)? {
        access.set_font(upload.as_deref()).await?;
    }
    Ok(())
}

/// Gives something if the file is to change: the new upload, or none if it is to be removed.
fn upload(form: &Pairs, input: &str, removal: &str) -> Result<Option<Option<String>>, Failure> {
    match (form.filled(&format!("{REFUSED_UPLOAD}{input}")), form.filled(input)) {
        (Some(why), _) => Err(refusal(input, why)),
        (None, upload) => Ok((upload.is_some() || form.has(removal)).then_some(upload)),
    }
}
