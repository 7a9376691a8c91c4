//! Machine code as text. Cranelift's own listing has no addresses, and so no way back to the source.

use cranelift_codegen::CompiledCode;
use iced_x86::{Decoder, DecoderOptions, Formatter, IntelFormatter};
use target_lexicon::Architecture;
use yaxpeax_arch::U8Reader;
use yaxpeax_arm::armv8::a64::InstDecoder;

use crate::compiler::ir::display::Line;

pub fn lines(code: &CompiledCode, architecture: Architecture) -> Vec<Line> {
    let (bytes, places) = (code.code_buffer(), code.buffer.get_srclocs_sorted());
    let (last_block, mut offset, mut lines) =
        (code.bb_starts.last().copied().unwrap_or(0), 0, Vec::new());
    let mut decode = if architecture == Architecture::X86_64 {
        Box::new(x86_64()) as Box<dyn FnMut(&[u8], u32) -> (String, u32)>
    } else {
        Box::new(aarch64)
    };
    while let Some(rest) = bytes.get(offset as usize..).filter(|rest| !rest.is_empty()) {
        let (text, length) = decode(rest, offset);
        let place = places.get(places.partition_point(|place| place.end <= offset));
        let origin = place
            .filter(|place| place.start <= offset && !place.loc.is_default())
            .map(|place| place.loc.bits());
        lines.push(Line { text: format!("{offset:4x}  {text}"), origin });
        // Only constants come after the last block.
        if offset >= last_block
            && matches!(text.split(' ').next(), Some("ret" | "jmp" | "b" | "br"))
        {
            break;
        }
        offset += length;
    }
    lines
}

fn x86_64() -> impl FnMut(&[u8], u32) -> (String, u32) {
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_branch_leading_zeros(false);
    options.set_show_branch_size(false);
    options.set_space_after_operand_separator(true);
    move |bytes, offset| {
        let (instruction, mut text) = (
            Decoder::with_ip(64, bytes, offset.into(), DecoderOptions::NONE).decode(),
            String::new(),
        );
        formatter.format(&instruction, &mut text);
        (text, instruction.len().max(1) as u32)
    }
}

fn aarch64(bytes: &[u8], offset: u32) -> (String, u32) {
    let decoded = yaxpeax_arch::Decoder::decode(&InstDecoder::default(), &mut U8Reader::new(bytes));
    let text = decoded.map_or("(data)".to_owned(), |instruction| instruction.to_string());
    // A branch's target is written as a distance, like `$-0x1c`. An address is easier to find.
    let absolute = text.split_once('$').and_then(|(head, distance)| {
        let distance = i64::from_str_radix(&distance.replace("0x", ""), 16).ok()?;
        Some(format!("{head}{:#x}", i64::from(offset) + distance))
    });
    (absolute.unwrap_or(text), 4)
}
