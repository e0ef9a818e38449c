//! The figures of the built-in standards.

pub(super) struct BuiltIn {
    pub name: &'static str,
    pub source: &'static str,
    /// Whether the first five years are `<1` and `1-4`.
    pub splits_infants: bool,
    /// By five years of age; the last band is open.
    pub sizes: &'static [f64],
}

#[rustfmt::skip]
pub(super) const BUILT_IN: &[BuiltIn] = &[
    BuiltIn {
        name: "segi1960",
        source: "Segi (1960); figures from stdpop18 of the R package popEpi 0.4.10",
        splits_infants: false,
        sizes: &[
            12000.0, 10000.0, 9000.0, 9000.0, 8000.0, 8000.0, 6000.0, 6000.0, 6000.0, 6000.0,
            5000.0, 4000.0, 4000.0, 3000.0, 2000.0, 1000.0, 500.0, 500.0,
        ],
    },
    BuiltIn {
        name: "who2000",
        source: "Ahmad and others (2001), WHO; figures from stdpop101 of the R package popEpi 0.4.10",
        splits_infants: false,
        sizes: &[
            8856.9, 8687.0, 8597.0, 8467.0, 8217.1, 7927.2, 7607.3, 7147.5, 6587.7, 6037.9,
            5368.1, 4548.4, 3718.7, 2959.0, 2209.2, 1519.5, 909.7, 634.8,
        ],
    },
    BuiltIn {
        name: "europe1976",
        source: "Waterhouse and others (1976); figures from stdpop18 of the R package popEpi 0.4.10",
        splits_infants: false,
        sizes: &[
            8000.0, 7000.0, 7000.0, 7000.0, 7000.0, 7000.0, 7000.0, 7000.0, 7000.0, 7000.0,
            7000.0, 6000.0, 5000.0, 4000.0, 3000.0, 2000.0, 1000.0, 1000.0,
        ],
    },
    BuiltIn {
        name: "europe2013",
        source: "Eurostat (2013); figures from the Python package PHStatsMethods 0.1.16",
        splits_infants: false,
        sizes: &[
            5000.0, 5500.0, 5500.0, 5500.0, 6000.0, 6000.0, 6500.0, 7000.0, 7000.0, 7000.0,
            7000.0, 6500.0, 6000.0, 5500.0, 5000.0, 4000.0, 2500.0, 1500.0, 1000.0,
        ],
    },
    BuiltIn {
        name: "nordic2000",
        source: "NORDCAN; figures from stdpop18 of the R package popEpi 0.4.10",
        splits_infants: false,
        sizes: &[
            5900.0, 6600.0, 6200.0, 5800.0, 6100.0, 6800.0, 7300.0, 7300.0, 7000.0, 6900.0,
            7400.0, 6100.0, 4800.0, 4100.0, 3900.0, 3500.0, 2400.0, 1900.0,
        ],
    },
    BuiltIn {
        name: "us2000",
        source: "US Census P25-1130; figures from seer.cancer.gov/seerstat/tutorials/aarates/step3.html",
        splits_infants: true,
        sizes: &[
            3_794_901.0, 15_191_619.0, 19_919_840.0, 20_056_779.0, 19_819_518.0, 18_257_225.0,
            17_722_067.0, 19_511_370.0, 22_179_956.0, 22_479_229.0, 19_805_793.0, 17_224_359.0,
            13_307_234.0, 10_654_272.0, 9_409_940.0, 8_725_574.0, 7_414_559.0, 4_900_234.0,
            4_259_173.0,
        ],
    },
    BuiltIn {
        name: "canada1991",
        source: "Statistics Canada; figures from statcan.gc.ca/en/statistical-programs/document/3207_D12_T9_V1",
        splits_infants: false,
        sizes: &[
            1_953_346.0, 1_953_045.0, 1_913_115.0, 1_926_090.0, 2_109_452.0, 2_529_239.0,
            2_598_289.0, 2_344_872.0, 2_138_891.0, 1_674_153.0, 1_339_902.0, 1_238_441.0,
            1_190_217.0, 1_084_588.0, 834_024.0, 622_221.0, 382_303.0, 287_877.0,
        ],
    },
    BuiltIn {
        name: "canada2021",
        source: "Statistics Canada; figures from statcan.gc.ca/en/statistical-programs/document/3207_D12_V5",
        splits_infants: false,
        sizes: &[
            1_902_883.0, 2_072_565.0, 2_114_016.0, 2_059_975.0, 2_404_398.0, 2_674_655.0,
            2_704_004.0, 2_643_161.0, 2_505_252.0, 2_381_758.0, 2_427_770.0, 2_690_509.0,
            2_612_928.0, 2_226_492.0, 1_845_779.0, 1_272_339.0, 841_433.0, 521_396.0,
            338_551.0,
        ],
    },
];
