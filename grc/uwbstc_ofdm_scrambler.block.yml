id: uwbstc_ofdm_scrambler
label: MB-OFDM Scrambler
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
    make: uwbstc.ofdm_scrambler(${mode}, ${seed}, burst_tag=${burst_tag})

documentation: |-
    The first stage of an MB-OFDM transmitter. It adds the sequence x[n] = x[n-14] xor x[n-15] to the bits.

    Input: bits, one per byte.
    Output: scrambled bits, for a Convolutional Encoder (UWB). Each burst is first filled with zeros, so that with the code's six tail bits it is a multiple of the mode's frame_bits.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Seed: from 0 to 3.
    Burst Tag: restarts the sequence.

file_format: 1
