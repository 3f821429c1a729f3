id: uwbstc_linear_ppm_encoder
label: Linear PPM Encoder
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: symbols
    domain: stream
    dtype: byte

outputs:
-   label: slots
    domain: stream
    dtype: float
    multiplicity: ${ tx_antennas }

asserts:
- ${ tx_antennas == code.tx_antennas }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.linear_ppm_encoder(${code}, burst_tag=${burst_tag})

documentation: |-
    Encodes any coherent PPM or PPM-PAM space-time code.

    Input: symbols below the code's alphabet, one per byte. With A amplitudes, symbol s is position s // A. Any other byte is sent as 0 and counted.
    Output: a port per antenna, M slots per symbol duration. Connect them to a Pulse Shaper.

    Code: the name of a Linear PPM Code variable.
    TX Antennas: as in that code. It sets the number of ports.
    Burst Tag: starts a new codeword. An incomplete one is filled with zeros.

file_format: 1
