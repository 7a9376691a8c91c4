//! How text gets into the module and out. The page writes a request into a buffer, calls for a
//! reply, and reads that from the same buffer. `web/src/worker.ts` is the other side.
//!
//! wasm-bindgen would do this too, but everyone who builds the site would have to install its tool.

use std::cell::RefCell;

use super::reply::reply_to;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Makes the buffer this long, and returns where it is.
// SAFETY, here and below: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn impjit_reserve(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Returns the length of the reply.
#[unsafe(no_mangle)]
extern "C" fn impjit_respond() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        let request = serde_json::from_slice(buffer).expect("the page writes its own requests");
        *buffer = reply_to(&request);
        buffer.len()
    })
}
