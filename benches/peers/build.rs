//! Builds the C interface to libxml2 and pugixml.

fn main() {
    println!("cargo::rerun-if-changed=src/native.cpp");
    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").warnings_into_errors(true).file("src/native.cpp");
    let probe = |name, links| {
        pkg_config::Config::new()
            .cargo_metadata(links)
            .probe(name)
            .expect("its -dev package is installed")
    };
    build.includes(probe("libxml-2.0", false).include_paths).compile("native");
    // After our own archive, so that the linker keeps them.
    for name in ["libxml-2.0", "pugixml"] {
        probe(name, true);
    }
}
