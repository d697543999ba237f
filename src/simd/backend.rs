//! The choice of instruction set.

use std::cell::Cell;
use std::fmt;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::portable::Portable;
use crate::error::{Error, Result};

/// An instruction set that the kernels can run on.
///
/// The best one this CPU has is chosen at run time. All of them write the same bytes and give the
/// same answers, so forcing one is only of use in tests and benchmarks.
///
/// ```
/// use postpack::Backend;
///
/// let inside = Backend::Portable.scope(Backend::active)?;
/// assert_eq!(inside, Backend::Portable);
/// assert_eq!(Some(Backend::active()), Backend::available().last());
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain Rust, on every target.
    Portable,
    /// x86-64 with SSE4.2 and POPCNT.
    Sse,
    /// x86-64 with AVX2, BMI1, BMI2 and LZCNT.
    Avx2,
    /// x86-64 with AVX-512 up to VBMI2: Ice Lake, Zen 4 and later.
    Avx512,
    /// Little-endian AArch64.
    Neon,
    /// WebAssembly, built with `-C target-feature=+simd128`.
    Simd128,
}

/// From slowest to fastest, in the order of the discriminants.
const ALL: [Backend; 6] = {
    use Backend::*;
    [Portable, Sse, Avx2, Avx512, Neon, Simd128]
};

/// The process's back end, which is only ever an available one, and the two flags below.
static CHOICE: AtomicU8 = AtomicU8::new(UNDETECTED);
const UNDETECTED: u8 = 0x40;
/// Set once any thread has used a scope, so that other programs never read the thread-local.
const SCOPED: u8 = 0x80;

thread_local! {
    static THREAD_CHOICE: Cell<Option<Cpu>> = const { Cell::new(None) };
}

impl Backend {
    /// The back end that this thread uses.
    pub fn active() -> Self {
        Cpu::active().backend()
    }

    /// The back ends that this build can run on this CPU, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        ALL.into_iter().filter(|backend| Cpu::detect(*backend).is_some())
    }

    /// Makes this the back end of the whole process. Cursors that exist may keep theirs.
    ///
    /// # Errors
    /// [`Error::BackendUnavailable`] if it cannot run here.
    pub fn force(self) -> Result<()> {
        self.cpu()?;
        update_choice(|choice| choice & SCOPED | self as u8);
        Ok(())
    }

    /// Runs `work` with this as the back end of the calling thread.
    ///
    /// # Errors
    /// [`Error::BackendUnavailable`] if it cannot run here.
    pub fn scope<R>(self, work: impl FnOnce() -> R) -> Result<R> {
        struct Restore(Option<Cpu>);
        impl Drop for Restore {
            fn drop(&mut self) {
                THREAD_CHOICE.set(self.0);
            }
        }
        let _restore = Restore(THREAD_CHOICE.replace(Some(self.cpu()?)));
        CHOICE.fetch_or(SCOPED, Relaxed);
        Ok(work())
    }

    /// The lower-case name, such as `avx2`.
    pub fn name(self) -> &'static str {
        ["portable", "sse", "avx2", "avx512", "neon", "simd128"][self as usize]
    }

    fn cpu(self) -> Result<Cpu> {
        Cpu::detect(self).ok_or(Error::BackendUnavailable { name: self.name() })
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

fn update_choice(change: impl Fn(u8) -> u8) {
    // The closure never declines, so there is no error to handle.
    let _ = CHOICE.fetch_update(Relaxed, Relaxed, |choice| Some(change(choice)));
}

/// Declares [`Cpu`] from the back ends that exist for the target.
macro_rules! cpus {
    ($(#[$target:meta] $module:ident::$name:ident,)*) => {
        /// A back end, with the proof that it can run.
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Cpu {
            Portable(Portable),
            $(#[$target] $name(super::$module::$name),)*
        }

        impl Cpu {
            /// The back end that this thread uses.
            #[inline(always)]
            #[allow(unsafe_code)]
            pub(crate) fn active() -> Self {
                match CHOICE.load(Relaxed) {
                    $(#[$target] choice if choice == Backend::$name as u8 => {
                        // SAFETY: `CHOICE` only ever holds a back end that `detect` has accepted.
                        // Detecting again would cost more than a whole rank query.
                        Self::$name(unsafe { super::$module::$name::assume() })
                    })*
                    choice if choice == Backend::Portable as u8 => Self::Portable(Portable),
                    _ => Self::resolve(),
                }
            }

            fn detect(backend: Backend) -> Option<Self> {
                match backend {
                    Backend::Portable => Some(Self::Portable(Portable)),
                    $(#[$target] Backend::$name => super::$module::$name::detect().map(Self::$name),)*
                    _ => None,
                }
            }

            fn backend(self) -> Backend {
                match self {
                    Self::Portable(_) => Backend::Portable,
                    $(#[$target] Self::$name(_) => Backend::$name,)*
                }
            }
        }
    };
}

cpus! {
    #[cfg(target_arch = "x86_64")] avx512::Avx512,
    #[cfg(target_arch = "x86_64")] avx2::Avx2,
    #[cfg(target_arch = "x86_64")] sse::Sse,
    #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))] neon::Neon,
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))] simd128::Simd128,
}

impl Cpu {
    #[cold]
    fn resolve() -> Self {
        if let Some(cpu) = THREAD_CHOICE.get() {
            return cpu;
        }
        if CHOICE.load(Relaxed) & UNDETECTED != 0 {
            let best = Backend::available().last().unwrap_or(Backend::Portable) as u8;
            update_choice(|choice| match choice & UNDETECTED {
                0 => choice,
                _ => choice & SCOPED | best,
            });
        }
        let backend = ALL[usize::from(CHOICE.load(Relaxed) & !SCOPED)];
        Self::detect(backend).unwrap_or(Self::Portable(Portable))
    }
}

/// Compiles an expression once per back end, and runs the one for a [`Cpu`] (by default the active
/// one): `dispatch!(|simd| ...)` or `dispatch!(cpu, move |simd| ...)`.
///
/// Only what is inlined into the expression gets the back end's instructions, so kernels are
/// `#[inline(always)]` and keep vector work out of closures.
macro_rules! dispatch {
    (|$simd:ident| $body:expr) => {
        $crate::simd::dispatch!(@ $crate::simd::Cpu::active(), [], $simd, $body)
    };
    (move |$simd:ident| $body:expr) => {
        $crate::simd::dispatch!(@ $crate::simd::Cpu::active(), [move], $simd, $body)
    };
    (@enter [$($capture:tt)?], $simd:ident, $body:expr) => {
        $crate::simd::Simd::enter($simd, #[inline(always)] $($capture)? || $body)
    };
    (@ $cpu:expr, $capture:tt, $simd:ident, $body:expr) => {
        match $cpu {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx512($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Avx2($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Cpu::Sse($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
            #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
            $crate::simd::Cpu::Neon($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::simd::Cpu::Simd128($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
            $crate::simd::Cpu::Portable($simd) => $crate::simd::dispatch!(@enter $capture, $simd, $body),
        }
    };
    ($cpu:expr, |$simd:ident| $body:expr) => {
        $crate::simd::dispatch!(@ $cpu, [], $simd, $body)
    };
    ($cpu:expr, move |$simd:ident| $body:expr) => {
        $crate::simd::dispatch!(@ $cpu, [move], $simd, $body)
    };
}
pub(crate) use dispatch;
