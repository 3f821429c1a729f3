id: uwbstc_transceiver
label: Packet Transceiver
category: '[UWB Space-Time]/Packets'
flags: [python, throttle]

parameters:
-   id: settings
    label: Settings
    dtype: raw
    default: link
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: retransmissions
    label: Retransmissions
    dtype: int
    default: '7'
-   id: window
    label: Window (PDUs)
    dtype: int
    default: '64'
    hide: ${ 'part' if retransmissions else 'all' }
-   id: adapt_rate
    label: Adapt Rate
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: feedback_bits
    label: Feedback Bits
    dtype: int
    default: '3'
    hide: ${ 'none' if tx_antennas == 3 else 'part' }
-   id: queue_limit
    label: Queue Limit
    dtype: int
    default: '1000'
    hide: part
-   id: queue_time
    label: Queue Time (s)
    dtype: raw
    default: None
    hide: part
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: "''"
    options: ["''", "'ml'", "'tracking'", "'peak'", "'simplified'", "'suboptimal'", "'two-pass'", "'soft'", "'hard'"]
    option_labels: [Best, ML, Tracking, Peak, Simplified, Suboptimal, Two-Pass, Soft, Hard]
    hide: part
-   id: workers
    label: Workers
    dtype: int
    default: '0'
    hide: part
-   id: length_tag
    label: Length Tag
    category: Radio
    dtype: string
    default: ''
    hide: part
-   id: clock
    label: Clock
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: latency
    label: Latency (s)
    category: Radio
    dtype: real
    default: '0.01'
    hide: part
-   id: turn_on
    label: Turn-on Time (s)
    category: Radio
    dtype: raw
    default: None
    hide: part
-   id: continuous
    label: Continuous
    category: Radio
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if continuous else 'part' }
-   id: delays
    label: Delays (samples)
    category: Radio
    dtype: real_vector
    default: '0'
    hide: ${ 'none' if any(delays) else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: async_msgs
    optional: true
    hide: ${ clock is None and not length_tag }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ tx_antennas == settings.tx_antennas and settings.burst_format > 1 }
- ${ 1 <= rx_antennas <= 8 }
- ${ sample_rate > 0 }
- ${ 0 <= retransmissions <= 100 }
- ${ 1 <= window <= 64 }
- ${ 0 <= feedback_bits <= 3 }
- ${ queue_limit >= 1 }
- ${ queue_time is None or 0.001 <= queue_time <= 1e6 }
- ${ 1 <= fingers <= 1024 }
- ${ 0 <= workers <= 64 }
- ${ clock is None or callable(clock) }
- ${ 0.001 <= latency <= 10 }
- ${ turn_on is None or 0 <= turn_on <= 1 }
- ${ len(delays) in (1, tx_antennas) and all(0 <= delay <= 4096 for delay in delays) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.transceiver(
            ${settings}, ${rx_antennas}, retransmissions=${retransmissions}, window=${window},
            adapt_rate=${adapt_rate}, feedback_bits=${feedback_bits},
            queue_limit=${queue_limit}, queue_time=${queue_time}, fingers=${fingers},
            detector=${detector}, workers=${workers}, length_tag=${length_tag}, clock=${clock},
            sample_rate=${sample_rate}, latency=${latency}, turn_on=${turn_on},
            continuous=${continuous}, delays=${delays})

documentation: |-
    One of the two stations of a link, on two frequencies or two cables. PDUs of 0 to 4069 bytes that enter one station leave the other, once and in order. Either may start late, or restart. Each packet carries back the SNR, and for Alamouti PPM with three antennas the best feedback state.

    in, out: a port per antenna, from and to the radio. It keeps real time at the Sample Rate, so it needs no Throttle. It sends a short packet a few times a second even when idle.
    pdus: those to send, and those from the peer. Metadata is not carried.
    async_msgs: from a USRP Sink.

    Settings: the name of a Packet Link Settings variable, to send with. The peer's may differ.
    TX Antennas: as in those settings. It sets the number of ports.
    Retransmissions: how often a PDU is sent again before it is given up. With 0, PDUs are sent whether or not the peer answers.
    Window: how many PDUs may be under way.
    Adapt Rate: choose the OFDM rate, or PPM's spacing and code rate, for each packet.
    Feedback Bits: 0 to 3, for the state that this station asks of its peer.
    Queue Limit: how many PDUs may wait. Further ones are dropped and counted.
    Queue Time: how long a PDU may wait in a queue that stays full. None means no limit. For TCP, give about 0.1.
    Fingers, Detector, Workers: as in the Packet Receiver.
    The Radio tab is as in the Packet Transmitter.

    A Function Probe can read status and counters. The link has neither encryption nor authentication.

file_format: 1
