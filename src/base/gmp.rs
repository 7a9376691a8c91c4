//! The system's GMP, loaded when a run first needs it, behind safe functions on slices of words.
//!
//! Nothing links to it, so building needs no C library, and dashu does the work where it is absent.
//! Only documented functions are called. Each wrapper asserts what GMP's manual requires of their
//! arguments, and the borrow checker keeps them from overlapping. The least significant word is first.

use std::ffi::{c_int, c_long, c_uint};
use std::num::NonZeroU64;
use std::sync::OnceLock;

use libloading::Library;

/// Setting this to anything but the empty string turns GMP off.
const SWITCH: &str = "IMP_NO_GMP";

const NAMES: &[&str] = if cfg!(target_os = "macos") {
    &["/opt/homebrew/lib/libgmp.10.dylib", "/usr/local/lib/libgmp.10.dylib"]
} else if cfg!(all(unix, target_pointer_width = "64")) {
    &["libgmp.so.10"]
} else {
    &[]
};

/// GMP's `mpz_t`.
#[repr(C)]
struct Mpz {
    allocated: c_int,
    size: c_int,
    words: *const u64,
}

impl Mpz {
    /// One that GMP only reads. The top word of `words` must not be 0.
    fn viewing(words: &[u64]) -> Self {
        Self {
            allocated: 0,
            size: words.len().try_into().expect("the caller keeps to MAX_WORDS"),
            words: words.as_ptr(),
        }
    }
}

/// The longest operand. GMP aborts on one that its sizes cannot count.
pub const MAX_WORDS: usize = 1 << 29;

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Gmp {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: Library,
        }

        impl Gmp {
            fn open(name: &str) -> Option<Self> {
                // SAFETY: GMP runs nothing when it is loaded. The signatures are those of version 10
                // of its binary interface, given words of 64 bits. The library outlives the pointers.
                unsafe {
                    let library = Library::new(name).ok()?;
                    let word_bits = **library.get::<*const c_int>("__gmp_bits_per_limb").ok()?;
                    (word_bits == 64).then_some(())?;
                    Some(Self {
                        $($name: *library.get(concat!("__g", stringify!($name), "\0")).ok()?,)*
                        _library: library,
                    })
                }
            }
        }
    };
}

functions! {
    mpn_add(*mut u64, *const u64, c_long, *const u64, c_long) -> u64;
    mpn_sub(*mut u64, *const u64, c_long, *const u64, c_long) -> u64;
    mpn_neg(*mut u64, *const u64, c_long) -> u64;
    mpn_mul_1(*mut u64, *const u64, c_long, u64) -> u64;
    mpn_addmul_1(*mut u64, *const u64, c_long, u64) -> u64;
    mpn_submul_1(*mut u64, *const u64, c_long, u64) -> u64;
    mpn_mul(*mut u64, *const u64, c_long, *const u64, c_long) -> u64;
    mpn_sqr(*mut u64, *const u64, c_long);
    mpn_rshift(*mut u64, *const u64, c_long, c_uint) -> u64;
    mpn_divrem_1(*mut u64, c_long, *const u64, c_long, u64) -> u64;
    mpn_mod_1(*const u64, c_long, u64) -> u64;
    mpn_tdiv_qr(*mut u64, *mut u64, c_long, *const u64, c_long, *const u64, c_long);
    mpn_get_str(*mut u8, c_int, *mut u64, c_long) -> usize;
    mpn_set_str(*mut u64, *const u8, usize, c_int) -> c_long;
    mpz_init(*mut Mpz);
    mpz_tdiv_q(*mut Mpz, *const Mpz, *const Mpz);
    mpz_clear(*mut Mpz);
}

/// GMP, unless it is not installed or has been turned off.
pub fn load() -> Option<&'static Gmp> {
    static GMP: OnceLock<Option<Gmp>> = OnceLock::new();
    let is_wanted = || std::env::var_os(SWITCH).is_none_or(|value| value.is_empty());
    GMP.get_or_init(|| is_wanted().then(|| NAMES.iter().find_map(|name| Gmp::open(name)))?).as_ref()
}

fn length(words: &[u64]) -> c_long {
    assert!(!words.is_empty());
    words.len() as c_long
}

/// The places of a result and of an operand as long. With no `source`, the work is done in place.
fn operands(out: &mut [u64], source: Option<&[u64]>) -> (*mut u64, *const u64, c_long) {
    assert!(source.is_none_or(|source| source.len() == out.len()));
    let (length, out) = (length(out), out.as_mut_ptr());
    (out, source.map_or(out.cast_const(), <[_]>::as_ptr), length)
}

fn is_normal(words: &[u64]) -> bool {
    words.last().is_some_and(|top| *top != 0) && words.len() <= MAX_WORDS
}

/// SAFETY, for each of these: GMP reads and writes only the words whose lengths it is given.
impl Gmp {
    /// Adds or subtracts `right`, and returns the carry or the borrow.
    #[inline]
    pub fn add(
        &self,
        out: &mut [u64],
        left: Option<&[u64]>,
        subtracts: bool,
        right: &[u64],
    ) -> u64 {
        assert!(right.len() <= out.len());
        let ((out, left, size), function) =
            (operands(out, left), if subtracts { self.mpn_sub } else { self.mpn_add });
        unsafe { function(out, left, size, right.as_ptr(), length(right)) }
    }

    /// `out := larger - out`
    pub fn subtract_from(&self, out: &mut [u64], larger: &[u64]) {
        let (out, larger, size) = operands(out, Some(larger));
        unsafe { (self.mpn_sub)(out, larger, size, out, size) };
    }

    /// In two's complement.
    pub fn negate(&self, words: &mut [u64]) {
        let (out, source, size) = operands(words, None);
        unsafe { (self.mpn_neg)(out, source, size) };
    }

    /// Returns the top word of the product.
    #[inline]
    pub fn multiply_by_word(&self, out: &mut [u64], source: Option<&[u64]>, factor: u64) -> u64 {
        let (out, source, size) = operands(out, source);
        unsafe { (self.mpn_mul_1)(out, source, size, factor) }
    }

    /// Adds or subtracts `source * factor`, and returns the carry or the borrow.
    pub fn add_multiple(
        &self,
        out: &mut [u64],
        subtracts: bool,
        source: &[u64],
        factor: u64,
    ) -> u64 {
        let ((out, source, size), function) = (
            operands(out, Some(source)),
            if subtracts { self.mpn_submul_1 } else { self.mpn_addmul_1 },
        );
        unsafe { function(out, source, size, factor) }
    }

    pub fn multiply(&self, out: &mut [u64], left: &[u64], right: &[u64]) {
        assert_eq!(out.len(), left.len() + right.len());
        let (long, short) = if left.len() >= right.len() { (left, right) } else { (right, left) };
        if std::ptr::eq(long, short) {
            unsafe { (self.mpn_sqr)(out.as_mut_ptr(), long.as_ptr(), length(long)) };
        } else {
            unsafe {
                (self.mpn_mul)(
                    out.as_mut_ptr(),
                    long.as_ptr(),
                    length(long),
                    short.as_ptr(),
                    length(short),
                )
            };
        }
    }

    /// Returns the remainder.
    #[inline]
    pub fn divide_by_word(
        &self,
        out: &mut [u64],
        source: Option<&[u64]>,
        divisor: NonZeroU64,
    ) -> u64 {
        let (out, source, size) = operands(out, source);
        match divisor.trailing_zeros() {
            bits @ 1.. if divisor.is_power_of_two() => {
                (unsafe { (self.mpn_rshift)(out, source, size, bits) }) >> (64 - bits)
            }
            0 if divisor.get() == 1 => {
                unsafe { std::ptr::copy(source, out, size as usize) };
                0
            }
            _ => unsafe { (self.mpn_divrem_1)(out, 0, source, size, divisor.get()) },
        }
    }

    #[inline]
    pub fn remainder_by_word(&self, dividend: &[u64], divisor: NonZeroU64) -> u64 {
        if divisor.is_power_of_two() {
            return dividend[0] & (divisor.get() - 1);
        }
        unsafe { (self.mpn_mod_1)(dividend.as_ptr(), length(dividend), divisor.get()) }
    }

    pub fn divide(
        &self,
        quotient: &mut [u64],
        remainder: &mut [u64],
        dividend: &[u64],
        divisor: &[u64],
    ) {
        assert!(
            is_normal(divisor)
                && remainder.len() == divisor.len()
                && !quotient.is_empty()
                && quotient.len() + divisor.len() == dividend.len() + 1
        );
        unsafe {
            (self.mpn_tdiv_qr)(
                quotient.as_mut_ptr(),
                remainder.as_mut_ptr(),
                0,
                dividend.as_ptr(),
                length(dividend),
                divisor.as_ptr(),
                length(divisor),
            )
        };
    }

    /// Without the remainder, a short quotient needs only the top words. It may be left empty, for 0.
    pub fn quotient(&self, out: &mut Vec<u64>, dividend: &[u64], divisor: &[u64]) {
        assert!(is_normal(dividend) && is_normal(divisor));
        let mut quotient = Mpz::viewing(&[]);
        out.clear();
        // SAFETY: the quotient is GMP's own from `mpz_init` to `mpz_clear`, and is not negative.
        unsafe {
            (self.mpz_init)(&raw mut quotient);
            (self.mpz_tdiv_q)(&raw mut quotient, &Mpz::viewing(dividend), &Mpz::viewing(divisor));
            out.extend_from_slice(std::slice::from_raw_parts(
                quotient.words,
                quotient.size as usize,
            ));
            (self.mpz_clear)(&raw mut quotient);
        }
    }

    pub fn to_decimal(&self, words: &[u64]) -> String {
        assert!(is_normal(words));
        // GMP overwrites the number, and may touch a word past it. A word has under 20 digits.
        let (mut copy, mut digits) = ([words, &[0]].concat(), vec![0; 20 * words.len() + 2]);
        let count = unsafe {
            (self.mpn_get_str)(digits.as_mut_ptr(), 10, copy.as_mut_ptr(), length(words))
        };
        digits[..count]
            .iter()
            .skip_while(|digit| **digit == 0)
            .map(|digit| char::from(b'0' + digit))
            .collect()
    }

    /// The words of a numeral, of which the top ones may be 0.
    pub fn parse_decimal(&self, numeral: &str) -> Vec<u64> {
        assert!(!numeral.is_empty() && numeral.bytes().all(|byte| byte.is_ascii_digit()));
        let digits: Vec<u8> = numeral.bytes().map(|byte| byte - b'0').collect();
        let mut words = vec![0; digits.len() / 19 + 2];
        let count =
            unsafe { (self.mpn_set_str)(words.as_mut_ptr(), digits.as_ptr(), digits.len(), 10) };
        words.truncate(count as usize);
        words
    }
}
