//! Whatever colour an admin chooses, text keeps its contrast.

use typeloom_engine::{MapTiles, Rgb};

const TOKENS: &str = include_str!("../../../../../style/tokens.css");

/// Its light and its dark value. One that is the same in both has only one.
fn token(name: &str) -> [Rgb; 2] {
    let values = Vec::from_iter(TOKENS.split(&format!(" --{name}: ")).skip(1).map(|rest| {
        let hex = &rest[1..rest.find(';').unwrap()];
        Rgb::parse(&format!("#{}", if hex.len() == 3 { hex.repeat(2) } else { hex.to_owned() })).unwrap()
    }));
    [values[0], *values.last().unwrap()]
}

fn contrast(colors: [Rgb; 2]) -> f64 {
    let [a, b] = colors.map(|Rgb(channels)| {
        let linear = channels
            .map(|it| f64::from(it) / 255.0)
            .map(|it| if it <= 0.04045 { it / 12.92 } else { ((it + 0.055) / 1.055).powf(2.4) });
        0.05 + 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    });
    a.max(b) / a.min(b)
}

#[test]
fn every_accent_has_readable_shades() {
    let [page, surface, sunken, text, muted, on_fill] =
        ["page", "surface", "sunken", "text", "muted", "on-fill"].map(token);
    let steps = || (0..=255).step_by(17);
    for accent in steps()
        .flat_map(|red| steps().flat_map(move |green| steps().map(move |blue| Rgb([red, green, blue]))))
    {
        for (at, shades) in [accent.in_light(), accent.in_dark()].into_iter().enumerate() {
            let as_text =
                [page[at], surface[at], sunken[at], shades.soft].map(|ground| [shades.text, ground]);
            let as_ground = [[on_fill[at], shades.fill], [text[at], shades.soft], [muted[at], shades.soft]];
            for pair in as_text.into_iter().chain(as_ground) {
                assert!(contrast(pair) >= 4.5, "{accent} gives {} on {}", pair[0], pair[1]);
            }
            assert!(contrast([shades.fill, surface[at]]) >= 3.0, "{accent} gives the fill {}", shades.fill);
        }
    }
    let green = Rgb::parse("#0b6a47").unwrap();
    assert_eq!(green.in_light().fill, green);
}

#[test]
fn an_address_of_tiles_gives_one_origin_and_nothing_else() {
    for (url, origin) in [
        ("https://tile.example.org/{z}/{x}/{y}.png?key=a;b", Some("https://tile.example.org")),
        ("https://{s}.example.org:8443/{z}/{x}/{-y}{r}.png", Some("https://*.example.org:8443")),
        ("http://127.0.0.1:9000/{z}/{x}/{y}", Some("http://127.0.0.1:9000")),
        ("https://example.org/tiles.png", None),
        ("https://example.org/{z}/{x}/{y}/{key}", None),
        ("https://a;script-src.example.org/{z}/{x}/{y}", None),
        ("https://{z}.example.org/{x}/{y}", None),
        ("javascript://example.org/{z}/{x}/{y}", None),
    ] {
        assert_eq!(
            MapTiles { url: url.to_owned(), credit: String::new() }.origin().as_deref(),
            origin,
            "{url}"
        );
    }
}
