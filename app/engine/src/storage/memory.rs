//! The allocator. It counts what each thread has taken, which is how a script is held to its memory. Rhai's own
//! limits are on single values, and a script can keep any number of those.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimalloc::MiMalloc;

/// The system's allocator took a quarter of the time of a list page.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
}

/// The bytes that this thread has allocated, less those that it has freed.
pub fn held() -> isize {
    HELD.get()
}

/// For what another thread has allocated, and handed to this one.
pub fn note(bytes: isize) {
    HELD.set(HELD.get().wrapping_add(bytes));
}

/// Hands back to the system what this thread has freed. mimalloc would keep it while the thread is idle.
pub fn give_back() {
    // SAFETY: it touches only blocks that are free.
    unsafe { libmimalloc_sys::mi_collect(true) };
}

/// Left to itself, mimalloc reserves a gigabyte at once, which leaves nothing for threads under a cap on
/// address space. It has to be told before the first allocation, and that comes before `main`.
fn prepare() {
    // The bindings have no name for this option.
    const ARENA_RESERVE: libmimalloc_sys::mi_option_t = 23;
    const KILOBYTES: std::ffi::c_long = 32 << 10;
    static IS_DONE: AtomicBool = AtomicBool::new(false);
    if !IS_DONE.load(Relaxed) {
        IS_DONE.store(true, Relaxed);
        // SAFETY: there is one thread so far.
        unsafe { libmimalloc_sys::mi_option_set(ARENA_RESERVE, KILOBYTES) };
    }
}

// SAFETY: each call goes on to `MiMalloc` unchanged. The counter has no destructor, and never allocates.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        prepare();
        note(layout.size() as isize);
        unsafe { MiMalloc.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepare();
        note(layout.size() as isize);
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(-(layout.size() as isize));
        unsafe { MiMalloc.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        note(size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(pointer, layout, size) }
    }
}
