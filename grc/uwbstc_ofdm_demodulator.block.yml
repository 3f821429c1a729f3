id: uwbstc_ofdm_demodulator
label: OFDM Demodulator (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: overlap
    label: Overlap
    dtype: int
    default: '37'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: 100
    multiplicity: ${ rx_antennas }

asserts:
- ${ 1 <= rx_antennas <= 256 }
- ${ 0 <= overlap <= 37 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.ofdm_demodulator(${rx_antennas}, ${overlap}, burst_tag=${burst_tag})

documentation: |-
    Undoes the OFDM Modulator (UWB) by overlap-add and a 128-point transform. It does not search for the timing.

    Input: a port per antenna. The stream must begin at a symbol's first sample.
    Output: a port per antenna, 100 tones for every 165 samples.

    Overlap: how many of the 37 suffix samples are added to the symbol's start. More catch more echoes, and more noise.
    Burst Tag: marks the first sample of a symbol.

file_format: 1
