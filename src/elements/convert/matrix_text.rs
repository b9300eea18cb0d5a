//! Parses the `color-matrix` property, tolerating the punctuation that comes with pasted text.

const MAX_COEFFICIENT: f64 = 8.0;

#[derive(Clone, Debug, thiserror::Error)]
pub enum MatrixError {
    #[error("{0:?} is not a number; give nine numbers, row by row")]
    NotANumber(String),
    #[error("{0} numbers were found in {1:?}; give nine, row by row, with points for decimals")]
    Count(usize, String),
    #[error(
        "{0} is outside -{MAX_COEFFICIENT} to {MAX_COEFFICIENT}; scale the matrix so that each row adds up to about 1"
    )]
    OutOfRange(f64),
}

/// Parses nine numbers into a 3x3 matrix, row by row. Returns `Ok(None)` if the text is empty or
/// only white space, which unsets the matrix.
pub fn parse(text: &str) -> Result<Option<[[f64; 3]; 3]>, MatrixError> {
    if text.trim().is_empty() {
        return Ok(None);
    }
    let is_separator = |letter: char| letter.is_whitespace() || ",;[](){}<>\"'".contains(letter);
    let number = |word: &str| {
        // Text copied from web pages and papers often has a Unicode minus sign.
        let number =
            word.replace('\u{2212}', "-").parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| MatrixError::NotANumber(word.to_owned()))
    };
    let words = text.split(is_separator).filter(|word| !word.is_empty());
    let numbers: Vec<f64> = words.map(number).collect::<Result<_, _>>()?;
    let (&[red, green, blue], []) = numbers.as_chunks() else {
        return Err(MatrixError::Count(numbers.len(), text.to_owned()));
    };
    match numbers.iter().find(|number| number.abs() > MAX_COEFFICIENT) {
        Some(&number) => Err(MatrixError::OutOfRange(number)),
        None => Ok(Some([red, green, blue])),
    }
}

#[test]
fn fuzz_matrices() {
    crate::fuzz::run(|input| {
        let mut text = String::new();
        for _ in 0..input.int_in_range(0..=10)? {
            let number = f64::from(input.arbitrary::<i16>()?) / 4000.0;
            let between = if input.ratio(1, 4)? { input.arbitrary()? } else { ", " };
            text += &format!("{number}{between}");
        }
        if let Ok(Some(matrix)) = parse(&text) {
            assert!(matrix.as_flattened().iter().all(|weight| (-8.0..=8.0).contains(weight)));
            assert_eq!(parse(&format!("{matrix:?}")).unwrap(), Some(matrix));
        }
        Ok(())
    });
}
