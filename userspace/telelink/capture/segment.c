// SPDX-License-Identifier: GPL-2.0
/* Finds the TCP segment in a captured packet, behind the headers of its link and of IP. */
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/param.h>

#include "segment.h"

#define LINKTYPE_ETHERNET	1
#define VLAN_TAG_SIZE		4

/**
 * link_header_size() - how many bytes stand before the IP header; -1 if the type carries no IP
 * @link_type: of a capture
 */
int link_header_size(uint16_t link_type)
{
	switch (link_type) {
	case LINKTYPE_ETHERNET:
		return ETHER_HDR_LEN;
	case 0:		/* the loopback of BSD and of Windows */
	case 108:
		return 4;
	case 101:	/* raw IP */
	case 228:
	case 229:
		return 0;
	case 113:	/* Linux's device "any", in its two versions */
		return 16;
	case 276:
		return 20;
	default:
		return -1;
	}
}

static uint16_t ether_type(const uint8_t *payload)
{
	return payload[-2] << 8 | payload[-1];
}

/* Leaves the IP packet's payload in the segment's bytes. Fragments are passed over. */
static bool parse_ip(struct segment *segment, const uint8_t *packet, size_t size)
{
	size_t header, total;
	struct ip6_hdr ip6;
	struct ip ip;

	if (size >= sizeof(ip) && *packet >> 4 == 4) {
		memcpy(&ip, packet, sizeof(ip));
		if (ip.ip_p != IPPROTO_TCP || (ntohs(ip.ip_off) & (IP_MF | IP_OFFMASK)))
			return false;
		header = (size_t)ip.ip_hl * 4;
		/* A network card that cuts segments up itself is given a length of 0. */
		total = ntohs(ip.ip_len) ?: size;
		segment->from.family = AF_INET;
		memcpy(segment->from.address, &ip.ip_src, sizeof(ip.ip_src));
		memcpy(segment->to.address, &ip.ip_dst, sizeof(ip.ip_dst));
	} else if (size >= sizeof(ip6) && *packet >> 4 == 6) {
		memcpy(&ip6, packet, sizeof(ip6));
		if (ip6.ip6_nxt != IPPROTO_TCP)
			return false;
		header = sizeof(ip6);
		total = header + ntohs(ip6.ip6_plen);
		segment->from.family = AF_INET6;
		memcpy(segment->from.address, &ip6.ip6_src, sizeof(ip6.ip6_src));
		memcpy(segment->to.address, &ip6.ip6_dst, sizeof(ip6.ip6_dst));
	} else {
		return false;
	}
	segment->to.family = segment->from.family;
	total = MIN(MIN(total, size), UINT16_MAX);
	if (total < header)
		return false;
	segment->bytes = packet + header;
	segment->count = total - header;
	return true;
}

/**
 * segment_parse() - read a packet; false if it holds no TCP segment
 * @segment: receives the segment, which points into @packet
 * @link_type: one that has a link_header_size()
 * @packet: as captured
 * @size: of that
 */
bool segment_parse(struct segment *segment, uint16_t link_type, const uint8_t *packet, size_t size)
{
	size_t at = link_header_size(link_type), header;
	struct tcphdr tcp;

	while (link_type == LINKTYPE_ETHERNET && at < size &&
	       ether_type(packet + at) == ETHERTYPE_VLAN)
		at += VLAN_TAG_SIZE;
	*segment = (struct segment){};
	if (at >= size || !parse_ip(segment, packet + at, size - at) ||
	    segment->count < sizeof(tcp))
		return false;

	memcpy(&tcp, segment->bytes, sizeof(tcp));
	header = (size_t)tcp.th_off * 4;
	if (header < sizeof(tcp) || header > segment->count)
		return false;
	segment->from.port = ntohs(tcp.th_sport);
	segment->to.port = ntohs(tcp.th_dport);
	segment->opens = tcp.th_flags & TH_SYN;
	segment->acknowledges = tcp.th_flags & TH_ACK;
	segment->sequence = ntohl(tcp.th_seq) + segment->opens;
	segment->bytes += header;
	segment->count -= header;
	return true;
}
