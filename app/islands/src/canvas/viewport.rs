//! Which part of the picture is shown: its `viewBox`.

use web_sys::{Element, MouseEvent};

use super::{numbers, spelled};
use crate::swap::find;

/// The limits of zooming, in the picture's units for each pixel of the screen.
const CLOSEST: f64 = 0.4;
const LEGIBLE: f64 = 1.7;
const FURTHEST: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct View {
    pub centre: [f64; 2],
    /// The picture's units for each pixel.
    pub scale: f64,
}

impl View {
    pub fn now() -> Option<Self> {
        Self::of(&picture()?, "viewBox")
    }

    fn of(picture: &Element, attribute: &str) -> Option<Self> {
        let ([x, y, w, h], frame) = (numbers(picture, attribute)?, picture.get_bounding_client_rect());
        Some(View { centre: [x + w / 2.0, y + h / 2.0], scale: (w / frame.width()).max(h / frame.height()) })
    }

    pub fn show(self) -> Option<()> {
        let picture = picture()?;
        if !picture.has_attribute("data-whole") {
            picture.set_attribute("data-whole", &picture.get_attribute("viewBox")?).ok()?;
        }
        let frame = picture.get_bounding_client_rect();
        let (w, h) = (frame.width() * self.scale, frame.height() * self.scale);
        picture
            .set_attribute("viewBox", &spelled(&[self.centre[0] - w / 2.0, self.centre[1] - h / 2.0, w, h]))
            .ok()
    }

    /// Where the pointer is, in the picture.
    pub fn under(self, event: &MouseEvent) -> Option<[f64; 2]> {
        let frame = picture()?.get_bounding_client_rect();
        let x = f64::from(event.client_x()) - frame.x() - frame.width() / 2.0;
        let y = f64::from(event.client_y()) - frame.y() - frame.height() / 2.0;
        Some([self.centre[0] + x * self.scale, self.centre[1] + y * self.scale])
    }
}

/// Shows it all, but with `stays_legible` only as much as can still be read.
pub fn fit(stays_legible: bool) -> Option<()> {
    let picture = picture()?;
    let whole = View::of(&picture, "data-whole").or_else(View::now)?;
    if stays_legible && whole.scale > LEGIBLE {
        let focus = numbers(&find("#canvas")?, "data-focus");
        return View { centre: focus.unwrap_or(whole.centre), scale: LEGIBLE }.show();
    }
    View { scale: whole.scale.max(1.0), ..whole }.show()
}

/// What is under the pointer stays there.
pub fn zoom(factor: f64, pointer: Option<&MouseEvent>) -> Option<()> {
    let view = View::now()?;
    let scale = (view.scale * factor).clamp(CLOSEST, FURTHEST);
    let fixed = pointer.and_then(|event| view.under(event)).unwrap_or(view.centre);
    let centre = [0, 1].map(|axis| fixed[axis] + (view.centre[axis] - fixed[axis]) * scale / view.scale);
    View { centre, scale }.show()
}

fn picture() -> Option<Element> {
    find("#canvas > svg")
}
