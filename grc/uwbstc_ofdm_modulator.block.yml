id: uwbstc_ofdm_modulator
label: OFDM Modulator (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'

inputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: 100
    multiplicity: ${ tx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }

asserts:
- ${ 1 <= tx_antennas <= 256 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.ofdm_modulator(${tx_antennas})

documentation: |-
    Zero-padded OFDM, modelled on ECMA-368: 100 data tones of a 128-point transform, then 37 zeros. At 528 MS/s a symbol lasts 312.5 ns.

    Input: a port per antenna, 100 tones per item.
    Output: a port per antenna, 165 samples per item, with the energy of the tones. The pilot and guard tones are empty.

file_format: 1
