id: uwbstc_ofdm_modulator
label: OFDM Modulator (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: mode
    label: Mode
    dtype: raw
    default: None
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: ${ mode.data_tones if mode else 100 }
    multiplicity: ${ tx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }

asserts:
- ${ 1 <= tx_antennas <= 256 }
- ${ mode is None or tx_antennas == mode.tx_antennas }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_modulator(${tx_antennas}, mode=${mode}, burst_tag=${burst_tag})

documentation: |-
    Zero-padded OFDM, modelled on ECMA-368: by default 100 data tones of a 128-point transform, then 37 zeros. At 528 MS/s a symbol lasts 312.5 ns.

    Input: a port per antenna, with a symbol's data tones in each item.
    Output: a port per antenna. The samples have the energy of the tones.

    Mode: the name of an MB-OFDM Mode variable. It sets the sizes, and adds pilots and guard tones. With None, those tones are empty.
    Burst Tag: restarts the pilots' signs.

file_format: 1
