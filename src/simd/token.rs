//! What every SIMD back end needs to reach its instructions soundly.

/// Gives a token type its constructors and its entry point, from one list of CPU features, so that
/// what is checked and what is enabled cannot drift apart.
macro_rules! token {
    ($name:ident, $detected:ident, $($feature:tt),+) => {
        impl $name {
            pub(super) fn detect() -> Option<Self> {
                ($($detected!($feature))&&+).then_some(Self(()))
            }

            /// # Safety
            /// [`Self::detect`] must have succeeded in this process.
            #[inline(always)]
            pub(super) unsafe fn assume() -> Self {
                Self(())
            }

            #[inline(always)]
            fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
                #[inline]
                $(#[target_feature(enable = $feature)])+
                unsafe fn enabled<R>(kernel: impl FnOnce() -> R) -> R {
                    kernel()
                }
                // SAFETY: `self` proves that the CPU has these features.
                unsafe { enabled(kernel) }
            }
        }
    };
}
pub(super) use token;

/// Calls intrinsics that touch no memory. Only for use where a token or a vector is at hand.
#[cfg(not(target_arch = "wasm32"))]
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the token, or the vector that was made from one, proves that the CPU has it.
        unsafe { $call }
    };
}
#[cfg(not(target_arch = "wasm32"))]
pub(super) use intrinsic;
