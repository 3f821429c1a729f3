id: uwbstc_transmitter
label: Packet Transmitter
category: '[UWB Space-Time]/Packets'
flags: [python]

parameters:
-   id: settings
    label: Settings
    dtype: raw
    default: link
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: source
    label: Source
    dtype: enum
    default: pdus
    options: [pdus, file, pattern]
    option_labels: [PDUs, File, Test Pattern]
-   id: path
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if source in ('file',) else 'all' }
-   id: repeat
    label: Repeat
    dtype: int
    default: '1'
    hide: ${ 'none' if source in ('file',) else 'all' }
-   id: count
    label: Packets
    dtype: int
    default: '0'
    hide: ${ 'none' if source in ('pattern',) else 'all' }
-   id: packet_size
    label: Packet Size
    dtype: int
    default: '1024'
    hide: ${ 'none' if source in ('file', 'pattern') else 'all' }
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '0'
-   id: queue_limit
    label: Queue Limit
    dtype: int
    default: '1000'
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: ''
    hide: part
-   id: clock
    label: Clock
    dtype: raw
    default: None
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
    hide: part
-   id: latency
    label: Latency (s)
    dtype: real
    default: '0.01'
    hide: part
-   id: turn_on
    label: Turn-on Time (s)
    dtype: raw
    default: None
    hide: part
-   id: continuous
    label: Continuous
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if continuous else 'part' }
-   id: delays
    label: Delays (samples)
    dtype: real_vector
    default: '0'
    hide: ${ 'none' if any(delays) else 'part' }

inputs:
-   domain: message
    id: pdus
    optional: true
    hide: ${ source != 'pdus' }
-   domain: message
    id: feedback
    optional: true
    hide: ${ tx_antennas != 3 }
-   domain: message
    id: async_msgs
    optional: true
    hide: ${ clock is None and not length_tag }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ tx_antennas }

asserts:
- ${ tx_antennas == settings.tx_antennas }
- ${ source != 'file' or len(path) > 0 }
- ${ (24 if source == 'file' else 0) <= packet_size <= 4095 }
- ${ repeat >= 1 and count >= 0 and gap >= 0 and queue_limit >= 1 }
- ${ clock is None or callable(clock) }
- ${ sample_rate > 0 }
- ${ 0.001 <= latency <= 10 }
- ${ turn_on is None or 0 <= turn_on <= 1 }
- ${ len(delays) in (1, tx_antennas) and all(0 <= delay <= 4096 for delay in delays) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.transmitter(
            ${settings},
        % if str(source) == 'file':
            uwbstc.file_packets(${path}, ${packet_size}, ${repeat}),
        % elif str(source) == 'pattern':
            uwbstc.pattern_packets(${count}, ${packet_size}),
        % endif
            gap=${gap}, queue_limit=${queue_limit}, length_tag=${length_tag},
            clock=${clock}, sample_rate=${sample_rate}, latency=${latency},
            turn_on=${turn_on}, continuous=${continuous}, delays=${delays})

documentation: |-
    Sends packets of 0 to 4095 bytes with any scheme. Each is a burst with a preamble, a header and a CRC.

    Output: a port per antenna, within magnitude 1. Packets are tagged burst_start, and bursts tx_sob and tx_eob. Between bursts there is no output.
    pdus: the metadata may have tx_time, and tx_settings: a dictionary of link_settings' arguments, which change the settings for that PDU.
    feedback: from the receiver, for Alamouti PPM with three antennas.
    async_msgs: from a USRP Sink. faults() then counts late bursts and underruns.

    For a USRP, set Length Tag, Clock and Sample Rate, and connect async_msgs. For SoapySDR, set Sample Rate and Continuous. The stream then ends only when all has gone out.

    Settings: the name of a Packet Link Settings variable.
    TX Antennas: as in those settings. It sets the number of ports.
    Source: a File or the Test Pattern is read only as fast as it is sent, so nothing is dropped. 0 Packets means no end.
    Gap: zeros at the end of each packet.
    Queue Limit: how many PDUs may wait. Further ones are dropped and counted.
    Length Tag: the key of a tag with each burst's length, as in the USRP Sink.
    Clock: a function that gives the radio's time, such as lambda: self.usrp.get_time_now().get_real_secs(). Each burst then gets a tx_time.
    Sample Rate: the radio's actual one. If the radio rounds it, call set_sample_rate in a snippet, as usrp_tx.grc does.
    Latency: how long a PDU is given to reach an idle radio. More helps a busy computer.
    Turn-on Time: zeros before each burst. None means 64 microseconds with a Clock.
    Continuous: one burst without end, with zeros between the packets.
    Delays: one for all antennas, or one each, such as 0, 1.5. They need not be whole, and make up for unequal cables.

file_format: 1
