id: uwbstc_convolutional_encoder
label: Convolutional Encoder (UWB)
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: code_rate
    label: Code Rate
    dtype: raw
    default: mode.code_rate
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
- ${ code_rate in ('1/3', '1/2', '5/8', '3/4') }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.convolutional_encoder(${code_rate}, burst_tag=${burst_tag})

documentation: |-
    The K = 7 code with the octal generators 133, 165 and 171, modelled on ECMA-368.

    Input and output: bits, one per byte.

    Code Rate: an MB-OFDM Mode's code_rate; or '1/3', '1/2', '5/8' or '3/4', with the quotes.
    Burst Tag: restarts in state 0. Each burst ends with six zero tail bits.

file_format: 1
