//! Which back end a run uses.

use postpack::Backend;

/// Without this, a run meant for NEON could pass on the portable code.
#[test]
#[ignore = "needs EXPECTED_BACKEND, which .ci/targets sets"]
fn the_back_end_is_the_expected_one() {
    let expected = std::env::var("EXPECTED_BACKEND").expect("EXPECTED_BACKEND names a back end");
    assert_eq!(Backend::active().name(), expected);
}

#[test]
fn only_what_this_cpu_has_can_be_chosen() {
    use Backend::*;

    let available: Vec<Backend> = Backend::available().collect();
    assert_eq!((available[0], available.last()), (Portable, Some(&Backend::active())));
    for backend in [Portable, Sse, Avx2, Avx512, Neon, Simd128] {
        let expected = available.contains(&backend).then_some(backend);
        assert_eq!(backend.scope(Backend::active).ok(), expected);
    }
}
