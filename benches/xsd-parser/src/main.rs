//! Prints what xsd-parser generates for a schema, with all of its support for round trips on.

use xsd_parser::Config;
use xsd_parser::config::{
    GeneratorFlags, InterpreterFlags, OptimizerFlags, ParserFlags, Resolver, Schema,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let entry = std::env::args().nth(1).ok_or("usage: xsd-parser-peer SCHEMA [SETTING...]")?;
    let has = |setting: &str| std::env::args().skip(2).any(|given| given == setting);
    let mut config = Config::default()
        .with_schema(Schema::File(std::fs::canonicalize(entry)?))
        .set_parser_flags(ParserFlags::all())
        .set_interpreter_flags(InterpreterFlags::all() - InterpreterFlags::WITH_NUM_BIG_INT)
        .set_optimizer_flags(OptimizerFlags::all() - OptimizerFlags::REMOVE_DUPLICATES)
        .with_generator_flags(GeneratorFlags::USE_MODULES | GeneratorFlags::FLATTEN_CONTENT)
        .with_any_type_support()
        .with_mixed_type_support()
        .with_nillable_type_support()
        .with_element_postfix("Root")
        .with_quick_xml();
    if has("apart") {
        config = config
            .with_type_postfix("XType")
            .with_element_type_postfix("XElementType")
            .with_generator_flags(
                GeneratorFlags::BUILD_IN_ABSOLUTE_PATHS
                    | GeneratorFlags::ABSOLUTE_PATHS_INSTEAD_USINGS,
            );
    }
    if has("explicit") {
        config = config.with_naming(xsd_parser::models::ExplicitNaming::default());
    }
    if has("unoptimized") {
        config = config
            .set_optimizer_flags(OptimizerFlags::empty())
            .without_generator_flags(GeneratorFlags::FLATTEN_CONTENT);
    }
    config.parser.resolver = vec![Resolver::File];
    println!("{}", xsd_parser::generate(config)?);
    Ok(())
}
