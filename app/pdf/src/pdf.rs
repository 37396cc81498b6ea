//! Writes pages as a PDF, which holds the glyphs that they use.

use std::collections::HashMap;

use krilla::color::rgb;
use krilla::geom::{PathBuilder, Point, Rect, Size, Transform};
use krilla::image::Image;
use krilla::metadata::Metadata;
use krilla::page::PageSettings;
use krilla::paint::Fill;
use krilla::text::Font;

use crate::{Color, Fault, Mark, Page, Shape};

pub struct Pdf {
    document: krilla::Document,
    fonts: HashMap<(u64, u32), Font>,
    logo: Option<Image>,
}

impl Pdf {
    /// `logo` is a PNG.
    pub fn new(title: &str, logo: Option<Vec<u8>>) -> Result<Self, Fault> {
        let mut document = krilla::Document::new();
        document.set_metadata(Metadata::new().title(title.replace(char::is_control, " ")));
        let logo =
            logo.map(|png| Image::from_png(png.into(), true)).transpose().map_err(Fault::Unwritable)?;
        Ok(Self { document, fonts: HashMap::new(), logo })
    }

    pub fn add(&mut self, page: Page) -> Result<(), Fault> {
        let settings = PageSettings::from_wh(page.size[0], page.size[1]).ok_or(Fault::NoRoom)?;
        let mut sheet = self.document.start_page_with(settings);
        let mut surface = sheet.surface();
        for Mark { at: [x, y], color: Color([red, green, blue]), shape } in page.marks {
            surface
                .set_fill(Some(Fill { paint: rgb::Color::new(red, green, blue).into(), ..Fill::default() }));
            match shape {
                Shape::Text(run) => {
                    let (key, index) = ((run.font.data.id(), run.font.index), run.font.index);
                    let known = self.fonts.get(&key).cloned();
                    let font = known.or_else(|| Font::new(run.font.data.into_raw_parts().0.into(), index));
                    let font = font.ok_or_else(|| Fault::Unwritable("a font cannot be read".to_owned()))?;
                    self.fonts.insert(key, font.clone());
                    surface.draw_glyphs(Point::from_xy(x, y), &run.glyphs, font, &run.text, run.size, false);
                }
                Shape::Boxes(boxes) => {
                    let mut path = PathBuilder::new();
                    let rects = boxes
                        .into_iter()
                        .filter_map(|[left, top, wide, high]| Rect::from_xywh(x + left, y + top, wide, high));
                    rects.for_each(|rect| path.push_rect(rect));
                    path.finish().inspect(|path| surface.draw_path(path));
                }
                Shape::Logo([width, height]) => {
                    if let Some((logo, size)) = self.logo.clone().zip(Size::from_wh(width, height)) {
                        surface.push_transform(&Transform::from_translate(x, y));
                        surface.draw_image(logo, size);
                        surface.pop();
                    }
                }
            }
        }
        surface.finish();
        sheet.finish();
        Ok(())
    }

    pub fn finish(self) -> Result<Vec<u8>, Fault> {
        self.document.finish().map_err(|error| Fault::Unwritable(error.to_string()))
    }
}
