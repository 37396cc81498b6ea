//! Tells what an upload is, and makes thumbnails of pictures.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult};
use typeloom_messages::{msg, quoted};

use crate::{Error, Result};

/// This much of a file's start is enough to get past a photo's metadata to its size.
pub(super) const HEAD: usize = 512 << 10;

/// The largest cameras in phones have 200 megapixels.
const MAX_PIXELS: u64 = 250_000_000;
/// A picture that takes more than this once it is decoded gets no thumbnail.
pub(super) const MAX_DECODED: usize = 400 << 20;
/// The longer side, in pixels: a gallery tile on a dense screen.
const THUMBNAIL: u32 = 480;

/// A picture is known by its content, anything else by its ending. What the client claims counts for nothing.
pub(super) fn media_type(name: &str, head: &[u8]) -> Result<String> {
    if let Some(format) = image::guess_format(head).ok().filter(ImageFormat::reading_enabled) {
        let size = ImageReader::with_format(Cursor::new(head), format).into_dimensions();
        if size.is_ok_and(is_too_large) {
            return Err(Error::TooLarge(msg!(
                "{name} is over the limit of {limit} megapixels.",
                name = quoted(name),
                limit = MAX_PIXELS / 1_000_000
            )));
        }
        return Ok(format.to_mime_type().to_owned());
    }
    let by_ending = mime_guess::from_path(name).first_raw().filter(|guess| match *guess {
        "image/svg+xml" => String::from_utf8_lossy(head).contains("<svg"),
        other => !ImageFormat::from_mime_type(other).is_some_and(|format| format.reading_enabled()),
    });
    Ok(by_ending.unwrap_or("application/octet-stream").to_owned())
}

/// The memory that a picture takes once it is decoded. Nothing if it cannot be read.
pub(super) fn decoded_bytes(original: &[u8]) -> Option<usize> {
    let decoder = ImageReader::new(Cursor::new(original)).with_guessed_format().ok()?.into_decoder().ok()?;
    decoder.total_bytes().try_into().ok()
}

/// Upright, as PNG if it has transparency and else as JPEG. Nothing if the picture cannot be read.
pub(super) fn thumbnail(original: &[u8]) -> Option<Vec<u8>> {
    let make = || -> ImageResult<Vec<u8>> {
        let mut decoder = ImageReader::new(Cursor::new(original)).with_guessed_format()?.into_decoder()?;

        let orientation = decoder.orientation()?;
        let mut picture = DynamicImage::from_decoder(decoder)?;
        if picture.width().max(picture.height()) > THUMBNAIL {
            picture = picture.thumbnail(THUMBNAIL, THUMBNAIL);
        }
        picture.apply_orientation(orientation);
        let mut out = Cursor::new(Vec::new());
        if picture.has_alpha() {
            picture.into_rgba8().write_to(&mut out, ImageFormat::Png)?;
        } else {
            picture.into_rgb8().write_to(&mut out, ImageFormat::Jpeg)?;
        }
        Ok(out.into_inner())
    };
    make().ok()
}

fn is_too_large((width, height): (u32, u32)) -> bool {
    u64::from(width) * u64::from(height) > MAX_PIXELS
}
