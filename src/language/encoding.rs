//! From a file's bytes to its text, and back.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    let text = match evident_encoding(bytes) {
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

/// `text` in the encoding of the file `original`, and with its byte-order mark.
pub fn encode_like(original: &[u8], text: &str) -> Result<Vec<u8>, Error> {
    let (encoding, mark) = match evident_encoding(original) {
        Some(found) => found,
        None if str::from_utf8(original).is_ok() => (UTF_8, 0),
        None if is_damaged_utf8(original) => {
            return Err(unreadable("this file has bytes that are not UTF-8, which would be lost"));
        }
        None => (WINDOWS_1252, 0),
    };
    let mut bytes = original[..mark].to_vec();
    // encoding_rs reads UTF-16, but does not write it.
    match encoding {
        _ if encoding == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        _ if encoding == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        _ => bytes.extend_from_slice(&encoding.encode(text).0),
    }
    Ok(bytes)
}

/// With the length of its byte-order mark.
fn evident_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes))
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
