//! The manual: one page for each job. It has no code, and its examples run as tests.

/// A link to another page is defined twice: for rustdoc here, where it comes first and so wins, and
/// for the web at the end of the page.
macro_rules! pages {
    ($($name:ident: $summary:literal,)*) => {$(
        #[doc = concat!($summary, "\n\n", include_str!("manual_links.md"), "\n")]
        #[doc = include_str!(concat!("../docs/", stringify!($name), ".md"))]
        pub mod $name {}
    )*};
}

pages! {
    tutorial: "One file, from a first look to a saved change.",
    parsing: "Encodings, tolerated slips, broken input, the DTD, the tree.",
    xpath: "Names and namespaces, 3.1 and 1.0, departures from the standards.",
    mapping: "XML and Rust side by side, and edits through a struct.",
    schemas: "Rust types from XSD and WSDL, and calling SOAP services.",
    validation: "XSD and DTD, edits that keep a document valid, and catalogs.",
    rules: "Schematron, as for electronic invoices.",
    cookbook: "Recipes for SOAP, RSS, xlsx and other shapes.",
    editing: "The verbs, what stays, and saving.",
    writing: "Pretty, minified and canonical forms, and new documents.",
    streaming: "Records, handlers, events and rewriting, also under tokio.",
    limits: "What is promised about untrusted documents and queries.",
    cli: "The command, with a table for users of other tools.",
    jobs: "Many files at once, splitting, comparing, tables and HTML.",
    performance: "All figures, and how to repeat them.",
    architecture: "Layout, decisions and tests.",
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
