id: uwbstc_ofdm_descrambler
label: MB-OFDM Descrambler
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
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
- ${ 0 <= seed <= 3 }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_descrambler(${mode}, ${seed}, burst_tag=${burst_tag})

documentation: |-
    The last stage of an MB-OFDM receiver. It undoes the MB-OFDM Scrambler.

    Input: bits from a Viterbi Decoder (UWB) or an MB-OFDM Two-Pass Decoder.
    Output: each burst's bits, and then the zeros that filled it.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Seed: as at the scrambler.
    Burst Tag: restarts the sequence.

file_format: 1
