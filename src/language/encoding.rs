//! From a file's bytes to its text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::diagnostic::{Error, ErrorKind};

pub const MAX_SOURCE_BYTES: usize = 64 << 20;

pub fn check_size(bytes: usize) -> Result<(), Error> {
    if bytes > MAX_SOURCE_BYTES {
        return Err(Error::new(ErrorKind::Size, "the source is larger than the limit of 64 MiB"));
    }
    Ok(())
}

/// Decodes a source file saved as UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
///
/// # Errors
///
/// If the bytes are not text, or there are more than 64 MiB of them.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    check_size(bytes.len())?;
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(unreadable("this file is UTF-32, which is not supported"));
    }
    let text = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes)) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| unreadable(&format!("this file is not valid {}", encoding.name())))?,
        None => match str::from_utf8(bytes) {
            Ok(text) => Cow::Borrowed(text),
            Err(_) if is_damaged_utf8(bytes) => String::from_utf8_lossy(bytes),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
        },
    };
    if text.bytes().any(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)) {
        return Err(unreadable("this is a binary file, not text"));
    }
    Ok(text)
}

/// Text in a code page seldom has valid sequences of several bytes, let alone mostly those.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let multibyte = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars())
        .filter(|c| !c.is_ascii())
        .count();
    multibyte > bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// Programs are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let lopsided = even.max(odd) * 8 > sample.len() && even.min(odd) * 8 < even.max(odd);
    (lopsided && bytes.len().is_multiple_of(2))
        .then_some((if odd > even { UTF_16LE } else { UTF_16BE }, 0))
}

fn unreadable(message: &str) -> Error {
    Error::new(ErrorKind::Encoding, message).with_help("save the program as plain text in UTF-8")
}
