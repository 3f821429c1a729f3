id: uwbstc_ofdm_interleaver
label: MB-OFDM Interleaver
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ isinstance(mode, uwbstc.ofdm_mode) }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_interleaver(${mode}, burst_tag=${burst_tag})

documentation: |-
    Moves neighbouring coded bits apart: across six OFDM symbols, across tones, and by a cyclic shift per symbol. If the mode is not interleaved, the order stays.

    Input: bits from a Convolutional Encoder (UWB).
    Output: bits for an MB-OFDM Spreader.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Burst Tag: starts a new frame. An incomplete one is filled with zeros.

file_format: 1
