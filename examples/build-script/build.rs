fn main() -> Result<(), untwistc::Error> {
    untwistc::Compiler::new().build("src/report.tdx")?;
    Ok(())
}
