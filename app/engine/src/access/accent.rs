//! The shades of an installation's accent colour. Each is darkened or lightened until text keeps its contrast.

use std::fmt;

/// A little more than the 4.5 that WCAG asks of text, and the 3 that it asks of shapes.
const TEXT_CONTRAST: f64 = 4.6;
const SHAPE_CONTRAST: f64 = 3.0;
const WHITE: Rgb = Rgb([0xff; 3]);
const BLACK: Rgb = Rgb([0; 3]);
/// These are `--sunken` and `--surface` of `style/tokens.css`.
const LIGHT_SUNKEN: Rgb = Rgb([0xf1, 0xf1, 0xf4]);
const DARK_SUNKEN: Rgb = Rgb([0x25, 0x25, 0x2e]);
const DARK_SURFACE: Rgb = Rgb([0x1b, 0x1b, 0x22]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rgb(pub [u8; 3]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shades {
    /// For links and icons.
    pub text: Rgb,
    /// For buttons, under white text.
    pub fill: Rgb,
    /// For what is selected, under any text.
    pub soft: Rgb,
}

impl Rgb {
    pub const USUAL_ACCENT: Rgb = Rgb([0x4f, 0x46, 0xe5]);

    /// Reads `#rrggbb`.
    pub fn parse(text: &str) -> Option<Self> {
        Some(Self(hex::decode(text.strip_prefix('#')?).ok()?.try_into().ok()?))
    }

    pub fn in_light(self) -> Shades {
        let soft = WHITE.mixed(self.moved_towards(BLACK, &[WHITE], TEXT_CONTRAST), 0.1);
        let text = self.moved_towards(BLACK, &[soft, LIGHT_SUNKEN], TEXT_CONTRAST);
        Shades { text, fill: text, soft }
    }

    pub fn in_dark(self) -> Shades {
        let fill = self.in_light().fill.moved_towards(WHITE, &[DARK_SURFACE], SHAPE_CONTRAST);
        let soft = DARK_SURFACE.mixed(fill, 0.25);
        Shades { text: self.moved_towards(WHITE, &[soft, DARK_SUNKEN], TEXT_CONTRAST), fill, soft }
    }

    /// The nearest colour on the way to `goal` that has this contrast with each of `others`.
    fn moved_towards(self, goal: Rgb, others: &[Rgb], least: f64) -> Rgb {
        let mut steps = (0..=100).map(|percent| self.mixed(goal, f64::from(percent) / 100.0));
        steps.find(|step| others.iter().all(|&other| step.contrast(other) >= least)).unwrap_or(goal)
    }

    fn mixed(self, other: Rgb, share: f64) -> Rgb {
        let channel = |at: usize| {
            (f64::from(self.0[at]) * (1.0 - share) + f64::from(other.0[at]) * share).round() as u8
        };
        Rgb([0, 1, 2].map(channel))
    }

    fn contrast(self, other: Rgb) -> f64 {
        let [a, b] = [self, other].map(|color| color.luminance() + 0.05);
        a.max(b) / a.min(b)
    }

    fn luminance(self) -> f64 {
        let linear =
            |share: f64| if share <= 0.04045 { share / 12.92 } else { ((share + 0.055) / 1.055).powf(2.4) };
        let [red, green, blue] = self.0.map(|channel| linear(f64::from(channel) / 255.0));
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }
}

impl fmt::Display for Rgb {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", hex::encode(self.0))
    }
}
