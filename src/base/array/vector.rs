//! Integers side by side, each in as few bytes as they all allow.

use dashu_int::IBig;

/// How the elements of an array are stored. Each holds more than those of its sign before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    #[default]
    Natural8,
    Signed8,
    Natural16,
    Signed16,
    /// The top bit is spare, so the sum of two still fits in 32 bits.
    Natural31,
    Signed32,
    Natural63,
    Signed64,
    /// Words, of which one stands for any integer that is longer.
    Long,
}

impl Layout {
    const SHORT: [Self; 8] = [
        Self::Natural8,
        Self::Signed8,
        Self::Natural16,
        Self::Signed16,
        Self::Natural31,
        Self::Signed32,
        Self::Natural63,
        Self::Signed64,
    ];

    /// The least and the greatest element, unless there is no limit.
    pub fn bounds(self) -> Option<(i64, i64)> {
        Some(match self {
            Self::Natural8 => (0, u8::MAX.into()),
            Self::Signed8 => (i8::MIN.into(), i8::MAX.into()),
            Self::Natural16 => (0, u16::MAX.into()),
            Self::Signed16 => (i16::MIN.into(), i16::MAX.into()),
            Self::Natural31 => (0, i32::MAX.into()),
            Self::Signed32 => (i32::MIN.into(), i32::MAX.into()),
            Self::Natural63 => (0, i64::MAX),
            Self::Signed64 => (i64::MIN, i64::MAX),
            Self::Long => return None,
        })
    }

    /// The narrowest that holds both ends, and 0.
    pub fn holding(low: i128, high: i128) -> Self {
        let holds = |layout: &Self| {
            layout.bounds().is_some_and(|(least, most)| low >= least.into() && high <= most.into())
        };
        Self::SHORT.into_iter().find(holds).unwrap_or(Self::Long)
    }

    pub fn of(integer: &IBig) -> Self {
        i128::try_from(integer).map_or(Self::Long, |value| Self::holding(value, value))
    }

    /// The narrowest that holds all that either does.
    pub fn join(self, other: Self) -> Self {
        self.bounds().zip(other.bounds()).map_or(Self::Long, |(one, other)| {
            Self::holding(one.0.min(other.0).into(), one.1.max(other.1).into())
        })
    }

    pub fn is_signed(self) -> bool {
        self.bounds().is_none_or(|(least, _)| least < 0)
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Natural8 | Self::Signed8 => 1,
            Self::Natural16 | Self::Signed16 => 2,
            Self::Natural31 | Self::Signed32 => 4,
            Self::Natural63 | Self::Signed64 | Self::Long => 8,
        }
    }
}

#[derive(Clone)]
pub enum Vector {
    U8(Vec<u8>),
    I8(Vec<i8>),
    U16(Vec<u16>),
    I16(Vec<i16>),
    I32(Vec<i32>),
    I64(Vec<i64>),
}

/// Gives `$body` a copy for each type of element.
macro_rules! each_type {
    ($vector:expr, $items:ident => $body:expr) => {
        match $vector {
            Vector::U8($items) => $body,
            Vector::I8($items) => $body,
            Vector::U16($items) => $body,
            Vector::I16($items) => $body,
            Vector::I32($items) => $body,
            Vector::I64($items) => $body,
        }
    };
}

fn widened(item: impl Into<i64>) -> i64 {
    item.into()
}

impl Vector {
    /// Zeros take no memory until they are written.
    pub fn filled(layout: Layout, length: usize, word: i64) -> Self {
        match layout {
            Layout::Natural8 => Self::U8(vec![word as u8; length]),
            Layout::Signed8 => Self::I8(vec![word as i8; length]),
            Layout::Natural16 => Self::U16(vec![word as u16; length]),
            Layout::Signed16 => Self::I16(vec![word as i16; length]),
            Layout::Natural31 | Layout::Signed32 => Self::I32(vec![word as i32; length]),
            Layout::Natural63 | Layout::Signed64 | Layout::Long => Self::I64(vec![word; length]),
        }
    }

    pub fn len(&self) -> usize {
        each_type!(self, items => items.len())
    }

    pub fn get(&self, index: usize) -> i64 {
        each_type!(self, items => widened(items[index]))
    }

    /// `word` must fit.
    pub fn set(&mut self, index: usize, word: i64) {
        each_type!(self, items => items[index] = word as _);
    }

    pub fn iter(&self) -> impl Iterator<Item = i64> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn count_other_than(&self, word: i64) -> usize {
        fn count<T: PartialEq>(items: &[T], usual: T) -> usize {
            // Counting in bytes lets the compiler use wide vectors.
            let in_chunk =
                |chunk: &[T]| chunk.iter().map(|item| u8::from(*item != usual)).sum::<u8>();
            items.chunks(128).map(|chunk| usize::from(in_chunk(chunk))).sum()
        }
        each_type!(self, items => count(items, word as _))
    }

    /// Adds so many copies of `word` at each end.
    pub fn pad(&mut self, before: usize, after: usize, word: i64) {
        each_type!(self, items => {
            items.reserve_exact(before + after);
            items.resize(items.len() + before + after, word as _);
            items.rotate_right(before);
        });
    }

    /// Copies `count` elements of `source`, which must fit, from the index `from` to the index `to`.
    pub fn copy_from(&mut self, to: usize, source: &Self, from: usize, count: usize) {
        each_type!(self, items => each_type!(source, others => {
            for (item, other) in items[to..to + count].iter_mut().zip(&others[from..]) {
                *item = widened(*other) as _;
            }
        }));
    }

    /// Where the first element is, for generated code.
    pub fn address(&mut self) -> usize {
        each_type!(self, items => items.as_mut_ptr().expose_provenance())
    }
}
