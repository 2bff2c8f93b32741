//! Prints what xsd-parser generates for a schema, with all of its support for round trips on.

use xsd_parser::Config;
use xsd_parser::config::{
    GeneratorFlags, InterpreterFlags, OptimizerFlags, ParserFlags, Resolver, Schema,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let entry = std::env::args().nth(1).ok_or("usage: xsd-parser-peer SCHEMA")?;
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
    config.parser.resolver = vec![Resolver::File];
    println!("{}", xsd_parser::generate(config)?);
    Ok(())
}
