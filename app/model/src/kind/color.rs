//! The palette that chips and charts draw from. Each is readable in light and dark.

use typeloom_messages::{Message, msg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    Blue,
    Green,
    Orange,
    Purple,
    Red,
    Teal,
    Yellow,
    Pink,
    Gray,
}

impl Color {
    const PALETTE: [(Color, &'static str, [i32; 3]); 9] = [
        (Color::Blue, "blue", [40, 100, 240]),
        (Color::Green, "green", [30, 180, 70]),
        (Color::Orange, "orange", [245, 130, 20]),
        (Color::Purple, "purple", [140, 70, 220]),
        (Color::Red, "red", [230, 40, 40]),
        (Color::Teal, "teal", [20, 180, 180]),
        (Color::Yellow, "yellow", [240, 210, 20]),
        (Color::Pink, "pink", [240, 90, 170]),
        (Color::Gray, "gray", [130, 130, 135]),
    ];

    pub fn all() -> impl Iterator<Item = Color> {
        Self::PALETTE.into_iter().map(|(color, ..)| color)
    }

    /// Goes round the palette, leaving gray for what is empty or unknown.
    pub fn nth(index: usize) -> Color {
        Self::PALETTE[index % (Self::PALETTE.len() - 1)].0
    }

    pub fn name(self) -> &'static str {
        Self::PALETTE[self as usize].1
    }

    pub fn label(self) -> Message {
        match self {
            Color::Blue => msg!("Blue"),
            Color::Green => msg!("Green"),
            Color::Orange => msg!("Orange"),
            Color::Purple => msg!("Purple"),
            Color::Red => msg!("Red"),
            Color::Teal => msg!("Teal"),
            Color::Yellow => msg!("Yellow"),
            Color::Pink => msg!("Pink"),
            Color::Gray => msg!("Gray"),
        }
    }

    /// The colour of that name, or the nearest one to `#rgb` or `#rrggbb`.
    pub fn nearest(text: &str) -> Option<Color> {
        let Some(hex) = text.strip_prefix('#') else {
            return Self::all().find(|color| color.name() == text.to_lowercase().replace("grey", "gray"));
        };
        let digits: Vec<i32> =
            hex.chars().map(|c| c.to_digit(16).map(|digit| digit as i32)).collect::<Option<_>>()?;
        let rgb = match digits[..] {
            [r, g, b] => [r * 17, g * 17, b * 17],
            [r1, r2, g1, g2, b1, b2] => [r1 * 16 + r2, g1 * 16 + g2, b1 * 16 + b2],
            _ => return None,
        };
        let distance = |other: [i32; 3]| rgb.iter().zip(other).map(|(a, b)| (a - b).pow(2)).sum::<i32>();
        Self::PALETTE.into_iter().min_by_key(|entry| distance(entry.2)).map(|entry| entry.0)
    }
}
