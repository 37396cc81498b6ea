//! Gives a script a thread. Rhai walks nested values by recursion, so the thread needs a very deep stack, of
//! which it seldom touches more than the first pages.

use std::sync::mpsc::{SendError, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const STACK_BYTES: usize = 256 << 20;
/// Starting such a thread takes longer than most scripts do, so one waits this long for the next script.
const IDLE_TIME: Duration = Duration::from_millis(200);

type Work = Box<dyn FnOnce() + Send>;

pub fn run(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    static IDLE: Mutex<Vec<SyncSender<Work>>> = Mutex::new(Vec::new());
    let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    let mut work: Work = Box::new(work);
    // These channels have no buffer, so a thread that has given up waiting cannot take work along.
    for thread in std::iter::from_fn(|| idle().pop()) {
        let Err(SendError(refused)) = thread.send(work) else { return Ok(()) };
        work = refused;
    }
    spawn(move || {
        let next = || {
            let (sender, receiver) = sync_channel(0);
            idle().push(sender);
            receiver.recv_timeout(IDLE_TIME).ok()
        };
        work();
        std::iter::from_fn(next).for_each(|work| work());
    })
}

#[cfg(not(target_os = "linux"))]
fn spawn(work: impl FnOnce() + Send + 'static) -> std::io::Result<()> {
    std::thread::Builder::new().name("script".to_owned()).stack_size(STACK_BYTES).spawn(work).map(drop)
}

#[cfg(target_os = "linux")]
use linux::spawn;

/// Linux counts the whole of an ordinary thread's stack against a limit on data, touched or not. It leaves out
/// memory that is marked as a stack, so the thread is given such memory.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod linux {
    use std::ffi::c_void;
    use std::io;
    use std::mem::MaybeUninit;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::ptr::null_mut;

    use super::STACK_BYTES;

    const GUARD_BYTES: usize = 1 << 20;
    const KEEPER_STACK_BYTES: usize = 128 << 10;

    type Work = Option<super::Work>;

    /// A thread cannot free its own stack, so a small one waits for it and does that.
    pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let keep = move || {
            if let Err(error) = run_on_own_stack(Some(Box::new(work))) {
                tracing::error!("could not start a script: {error}");
            }
        };
        std::thread::Builder::new()
            .name("script".to_owned())
            .stack_size(KEEPER_STACK_BYTES)
            .spawn(keep)
            .map(drop)
    }

    fn run_on_own_stack(mut work: Work) -> io::Result<()> {
        let flags = libc::MAP_PRIVATE
            | libc::MAP_ANONYMOUS
            | libc::MAP_NORESERVE
            | libc::MAP_STACK
            | libc::MAP_GROWSDOWN;
        // SAFETY: the mapping is new and ours alone. It and `work` outlive the thread, which is joined here.
        unsafe {
            let stack = libc::mmap(null_mut(), STACK_BYTES, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0);
            if stack == libc::MAP_FAILED {
                return Err(io::Error::last_os_error());
            }
            libc::mprotect(stack, GUARD_BYTES, libc::PROT_NONE);
            let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
            libc::pthread_attr_init(attributes.as_mut_ptr());
            libc::pthread_attr_setstack(attributes.as_mut_ptr(), stack, STACK_BYTES);
            let code =
                libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), enter, (&raw mut work).cast());
            if code == 0 {
                libc::pthread_join(thread.assume_init(), null_mut());
            }
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            libc::munmap(stack, STACK_BYTES);
            if code == 0 { Ok(()) } else { Err(io::Error::from_raw_os_error(code)) }
        }
    }

    extern "C" fn enter(work: *mut c_void) -> *mut c_void {
        // SAFETY: it points to the `Work` of `run_on_own_stack`, which does not touch that while this runs.
        if let Some(work) = unsafe { &mut *work.cast::<Work>() }.take() {
            catch_unwind(AssertUnwindSafe(work)).ok();
        }
        null_mut()
    }
}
