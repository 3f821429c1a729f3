id: uwbstc_linear_ppm_decoder
label: Linear PPM Decoder
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: sample_type
    label: Sample Type
    dtype: enum
    default: "'real'"
    options: ["'real'", "'complex'"]
    option_labels: [Real, Complex]
    option_attributes: {dtype: [float, complex]}
    hide: part
-   id: code
    label: Code
    dtype: raw
    default: code
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
-   id: csi
    label: Channel
    dtype: raw
    default: None
    hide: ${ 'part' if csi is None else 'none' }
-   id: noise_correlation
    label: Noise Correlation
    dtype: raw
    default: None
    hide: ${ 'part' if noise_correlation is None else 'none' }
-   id: max_nodes
    label: Most Nodes
    dtype: int
    default: '100000'
    hide: part
-   id: cancel_echoes
    label: Cancel Echoes
    dtype: bool
    default: 'True'
    hide: part
-   id: soft
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Symbols, Soft Bits]
    hide: ${ 'none' if soft else 'part' }
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: fingers
    domain: stream
    dtype: ${ sample_type.dtype }
    vlen: ${ fingers }
    multiplicity: ${ rx_antennas }

outputs:
-   label: out
    domain: stream
    dtype: ${ 'float' if soft else 'byte' }

asserts:
- ${ hasattr(code, 'dispersion') }
- ${ 1 <= rx_antennas <= 256 }
- ${ 1 <= fingers <= 1024 }
- ${ max_nodes >= 1 }
- ${ csi is None or (len(csi), len(csi[0]), len(csi[0][0])) == (rx_antennas, fingers, code.tx_antennas) }
- ${ sample_type.dtype == 'complex' or csi is None or not numpy.iscomplex(csi).any() }

templates:
    imports: |-
        import numpy
        from gnuradio import uwbstc
    make: |-
        uwbstc.linear_ppm_decoder(
            ${code}, ${rx_antennas}, ${fingers}, sample_type=${sample_type},
            max_nodes=${max_nodes}, cancel_echoes=${cancel_echoes}, burst_tag=${burst_tag},
            soft=${soft})
        % if noise_correlation() is not None:
        self.${id}.set_noise_correlation((${noise_correlation}))
        % endif
        % if csi() is not None:
        self.${id}.set_csi((${csi}))
        % endif
    callbacks:
    - set_csi(${csi})

documentation: |-
    Decodes the Linear PPM Encoder's signal by exact maximum likelihood. It needs to know the channel.

    Input: a port per receive antenna, from a Rake with the same number of Fingers. If positions or frames overlap, say so in the Rake's Overlap.
    Output: symbols, one per byte, or their soft bits.

    Code: the encoder's Linear PPM Code variable.
    Channel: an array of shape (RX Antennas, Fingers, TX Antennas), with lags for overlap, or None to wait for a "csi" tag. A Rake behind the Channel Emulator supplies that tag. With neither, the output is 0.
    Noise Correlation: None means white noise, until a "noise_correlation" tag arrives.
    Most Nodes: a search that visits so many stops, and gives its best codeword so far. That is counted.
    Cancel Echoes: with the Rake's Overlap at Frames, subtract earlier codewords' echoes and suppress later codewords' pulses.
    Soft Bits: a float for each bit of a symbol, the most significant first, and positive for 1. They go straight to the Viterbi Decoder, if the transmitter has the Convolutional Encoder and then Pack K Bits.
    Burst Tag: marks the first slot of a codeword.

file_format: 1
