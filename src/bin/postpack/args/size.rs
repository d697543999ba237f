//! Sizes such as `256M`.

pub fn parse_size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match &*unit.trim().to_ascii_lowercase() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err("the units are K, M, G and T".into()),
    };
    let number: f64 = number.trim().parse().map_err(|_| "write a size such as 256M or 1.5G")?;
    match (number * (1u64 << shift) as f64) as usize {
        ..0x10_0000 => Err("the least is 1M; a number with no unit is in bytes".into()),
        bytes => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_binary() {
        for text in ["256M", "256MiB", "256 mb", "0.25G", "262144k", "268435456"] {
            assert_eq!(parse_size(text), Ok(256 << 20), "{text}");
        }
        for text in ["256", "", "M", "-1G", "1,5G", "1X", "nan"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
