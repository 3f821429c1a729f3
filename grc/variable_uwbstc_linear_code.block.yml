id: variable_uwbstc_linear_code
label: Linear PPM Code
category: '[UWB Space-Time]/Codes'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: position-permutation
    options: [antenna-permutation, antenna-modulation, position-permutation, position-combining, alamouti-ppm, ppm, multiplexing, cda, custom]
    option_labels: [Antenna Permutation, Antenna Modulation, Position Permutation, Position Combining, Alamouti, Plain PPM, Multiplexing, Division Algebra, Own Matrix]
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
    hide: ${ 'all' if 'custom' in str(scheme) else 'none' }
-   id: positions
    label: Positions
    dtype: int
    default: '4'
    hide: ${ 'all' if 'custom' in str(scheme) else 'none' }
-   id: dispersion
    label: Dispersion
    dtype: raw
    default: '[[[[[1, 0]], [[0, 1]]]]]'
    hide: ${ 'none' if 'custom' in str(scheme) else 'all' }
-   id: amplitudes
    label: Amplitudes
    dtype: int
    default: '1'

value: |-
    ${ (uwbstc.dispersion_code(dispersion, amplitudes) if scheme == 'custom'
        else uwbstc.linear_code(str(scheme), tx_antennas, positions, amplitudes)) }

templates:
    imports: from gnuradio import uwbstc
    var_make: |-
        % if str(scheme) == 'custom':
        self.${id} = ${id} = uwbstc.dispersion_code(${dispersion}, ${amplitudes})
        % else:
        self.${id} = ${id} = uwbstc.linear_code(
            '${scheme}', ${tx_antennas}, ${positions}, ${amplitudes})
        % endif

documentation: |-
    A coherent space-time code. Give this variable's name to a Linear PPM Encoder and a Linear PPM Decoder. Its rate attribute is the Channel Emulator's Bits per Symbol.

    With P antennas, M positions and A amplitudes:
    - Antenna Permutation: one symbol below M per duration, with positive pulses only.
    - Antenna Modulation: M symbols below P in P durations, with positive pulses only.
    - Position Permutation: P*P symbols below M*A in P durations, for 2 to 6 antennas.
    - Position Combining: the same, with full diversity for every even M.
    - Alamouti: the Alamouti PPM Encoder's code, without feedback.
    - Plain PPM (one antenna), Multiplexing and Division Algebra are the papers' baselines.
    - Own Matrix: an array of shape (antennas, durations, positions, symbols, dimensions), scaled for you to unit energy.

    Amplitudes: 1, or even. A size without full diversity works, and prints a warning.

file_format: 1
