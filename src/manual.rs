//! The manual, which exists only in the documentation.
//!
#![cfg_attr(doctest, doc = include_str!("../README.md"))]
#![cfg_attr(not(doctest), doc = include_str!(concat!(env!("OUT_DIR"), "/README.md")))]

/// Makes a module of each page. Doctests run the page itself, and rustdoc shows the copy from `build.rs`.
macro_rules! pages {
    ($($name:ident: $file:literal,)*) => {$(
        #[cfg_attr(doctest, doc = include_str!(concat!("../docs/", $file)))]
        #[cfg_attr(not(doctest), doc = include_str!(concat!(env!("OUT_DIR"), "/", $file)))]
        pub mod $name {}
    )*};
}

pages! {
    architecture: "architecture.md",
    benchmarks: "benchmarks.md",
    from_argmin: "from-argmin.md",
    guide: "guide.md",
    large_problems: "large-problems.md",
    method: "method.md",
    recipes: "recipes.md",
    troubleshooting: "troubleshooting.md",
}
