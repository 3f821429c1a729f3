id: uwbstc_alamouti_ppm_decoder
label: Alamouti PPM Decoder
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
-   id: positions
    label: Positions
    dtype: int
    default: '2'
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: feedback
    label: Feedback State
    dtype: int
    default: '0'
    hide: ${ 'none' if tx_antennas == 3 or feedback else 'part' }
-   id: feedback_bits
    label: Feedback Bits
    dtype: int
    default: '0'
    hide: ${ 'none' if tx_antennas == 3 or feedback_bits else 'part' }
-   id: detector
    label: Detector
    dtype: enum
    default: "'ml'"
    options: ["'ml'", "'suboptimal'"]
    option_labels: [ML, Suboptimal]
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
-   domain: message
    id: feedback
    optional: true
    hide: ${ tx_antennas != 3 }

asserts:
- ${ 0 <= feedback_bits <= (3 if tx_antennas == 3 else 0) }
- ${ max_nodes >= 1 }
- ${ 2 <= positions <= 256 }
- ${ positions % 2 == 0 }
- ${ tx_antennas in (2, 3) }
- ${ 0 <= feedback <= (5 if tx_antennas == 3 else 0) }
- ${ 1 <= rx_antennas <= 256 }
- ${ 1 <= fingers <= 1024 }
- ${ csi is None or (len(csi), len(csi[0]), len(csi[0][0])) == (rx_antennas, fingers, tx_antennas) }
- ${ sample_type.dtype == 'complex' or csi is None or not numpy.iscomplex(csi).any() }

templates:
    imports: |-
        import numpy
        from gnuradio import uwbstc
    make: |-
        uwbstc.alamouti_ppm_decoder(
            ${positions}, ${rx_antennas}, ${fingers}, ${tx_antennas}, ${feedback}, ${detector},
            sample_type=${sample_type}, feedback_bits=${feedback_bits}, max_nodes=${max_nodes},
            cancel_echoes=${cancel_echoes}, burst_tag=${burst_tag},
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
    Decodes the Alamouti PPM Encoder's signal. It needs to know the channel.

    Input: a port per receive antenna, from a Rake with the same number of Fingers.
    Output: symbols, one per byte, or their soft bits.

    Positions, TX Antennas and Feedback State: as at the encoder.
    Detector: ML is exact. Suboptimal needs half the multiplications, and makes more errors.
    Channel: an array of shape (RX Antennas, Fingers, TX Antennas), or None to wait for a "csi" tag. A Rake behind the Channel Emulator supplies that tag. With neither, the output is 0.
    Feedback Bits: with three antennas and 1 to 3 bits, the best state for each channel goes out on the feedback port. The decoder itself changes state only at the encoder's "feedback" tag.
    Noise Correlation, Most Nodes and Cancel Echoes: for overlapping pulses, as in the Linear PPM Decoder.
    Soft Bits: a float for each bit of a symbol, the most significant first, and positive for 1. They go straight to the Viterbi Decoder, if the transmitter has the Convolutional Encoder and then Pack K Bits.
    Burst Tag: marks the first slot of a codeword.

file_format: 1
