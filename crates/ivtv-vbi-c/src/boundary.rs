//! What every function does at the boundary: checks pointers, stops panics, and leaves a message.

use std::cell::RefCell;
use std::ffi::{c_char, CStr, CString};
use std::fmt::Display;
use std::panic::{catch_unwind, AssertUnwindSafe};

/// How a call went. Errors are negative, and later releases may add more of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub enum CStatus {
    /// Done.
    Ok = 0,
    /// There is no frame to pull yet, or no more; or there is nothing to tell.
    Empty = 1,
    /// Done, and the message tells of something unusual that cost no data.
    Notice = 2,
    /// Done, but data is lost or a time is a guess. The message tells what.
    Damage = 3,
    /// The output ends a file.
    Split = 4,
    /// A pointer is NULL, a buffer too small, or a number out of range.
    ErrorArgument = -1,
    /// The bytes are not of the kind that the function takes.
    ErrorData = -2,
    /// The frame is earlier than the one before it.
    ErrorOrder = -3,
    /// The muxer holds as many frames as it may.
    ErrorFull = -4,
    /// That input has been ended.
    ErrorEnded = -5,
    /// A fault in the library. Free the handle.
    ErrorInternal = -6,
}

#[derive(Default)]
struct Message {
    words: CString,
    fault_kind: CString,
}

thread_local! {
    static MESSAGE: RefCell<Message> = RefCell::default();
}

/// The words for this thread's last error, notice or damage. Never NULL, and valid until the thread's next call
/// other than to this function or ivtv_vbi_fault_kind().
#[no_mangle]
pub extern "C" fn ivtv_vbi_message() -> *const c_char {
    lend(|message| &message.words)
}

/// The kind of notice or damage that ivtv_vbi_message() tells of, such as "join" or "wrong-length", or "" for an error.
/// Kinds stay the same in later releases, which may add more. Never NULL, and valid as long as the message.
#[no_mangle]
pub extern "C" fn ivtv_vbi_fault_kind() -> *const c_char {
    lend(|message| &message.fault_kind)
}

fn lend(part: fn(&Message) -> &CStr) -> *const c_char {
    MESSAGE.try_with(|message| part(&message.borrow()).as_ptr()).unwrap_or(<&CStr>::default().as_ptr())
}

impl CStatus {
    pub(crate) fn saying(self, words: impl Display) -> Self {
        self.reporting("", words)
    }

    pub(crate) fn reporting(self, fault_kind: &str, words: impl Display) -> Self {
        let [words, fault_kind] = [&words.to_string(), fault_kind].map(|text| CString::new(text).unwrap_or_default());
        // It is gone while the thread ends, and a destructor in C++ may still call us then.
        let _ = MESSAGE.try_with(|kept| kept.replace(Message { words, fault_kind }));
        self
    }
}

pub(crate) fn guarded(call: impl FnOnce() -> Result<CStatus, CStatus>) -> CStatus {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(status) | Err(status)) => status,
        Err(_) => CStatus::ErrorInternal.saying("a fault in libivtvvbi; please report it"),
    }
}

pub(crate) fn given<T>(pointee: Option<T>, name: &str) -> Result<T, CStatus> {
    pointee.ok_or_else(|| CStatus::ErrorArgument.saying(format_args!("{name} is NULL")))
}

/// # Safety
/// `start` is NULL, or points to `len` items that stay as they are for `'a`.
pub(crate) unsafe fn array<'a, T>(start: *const T, len: usize, name: &str) -> Result<&'a [T], CStatus> {
    if len == 0 {
        return Ok(&[]);
    }
    given((!start.is_null()).then_some(()), name)?;
    // Such as the -1 of a failed read().
    if len > isize::MAX as usize / size_of::<T>() {
        return Err(CStatus::ErrorArgument.saying(format_args!("the length of {name} is negative or too large")));
    }
    // SAFETY: by the caller's promise.
    Ok(unsafe { std::slice::from_raw_parts(start, len) })
}
