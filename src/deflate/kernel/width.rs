//! The limit that the environment sets on which kernels are used.

/// Which kernels may be used, if the CPU has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    Portable,
    /// AVX2 or NEON.
    Narrow,
    /// AVX-512 too.
    Wide,
}

#[cfg(test)]
thread_local! {
    /// Lets a test try each kernel in turn.
    pub static MAX_WIDTH: std::cell::Cell<Width> = const { std::cell::Cell::new(Width::Wide) };
}

impl Width {
    pub fn allowed() -> Width {
        static ALLOWED: std::sync::LazyLock<Width> = std::sync::LazyLock::new(|| {
            let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
            let widest = if is_set("ZIPKIT_NO_AVX512") { Width::Narrow } else { Width::Wide };
            if is_set("ZIPKIT_PORTABLE") { Width::Portable } else { widest }
        });
        #[cfg(test)]
        return MAX_WIDTH.get().min(*ALLOWED);
        #[cfg(not(test))]
        *ALLOWED
    }
}
