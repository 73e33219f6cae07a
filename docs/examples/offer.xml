<?xml version='1.0' encoding='utf-8'?>
<offerta>
 <IdentificativiOfferta>
  <PIVA_UTENTE>09999990014</PIVA_UTENTE>
  <COD_OFFERTA>099999ESFML01XXLUCEFISSA00261001</COD_OFFERTA>
 </IdentificativiOfferta>
 <DettaglioOfferta>
  <TIPO_MERCATO>01</TIPO_MERCATO>
  <TIPO_CLIENTE>01</TIPO_CLIENTE>
  <TIPO_OFFERTA>01</TIPO_OFFERTA>
  <OFFERTA_SINGOLA>SI</OFFERTA_SINGOLA>
  <TIPOLOGIA_ATT_CONTR>99</TIPOLOGIA_ATT_CONTR>
  <NOME_OFFERTA>Luce Fissa</NOME_OFFERTA>
  <DESCRIZIONE>Offerta inventata.</DESCRIZIONE>
  <DURATA>12</DURATA>
  <GARANZIE>NO</GARANZIE>
  <ModalitaAttivazione>
   <MODALITA>02</MODALITA>
  </ModalitaAttivazione>
  <Contatti>
   <TELEFONO>800000000</TELEFONO>
   <URL_SITO_VENDITORE>https://example.com</URL_SITO_VENDITORE>
   <URL_OFFERTA>https://example.com/offerta</URL_OFFERTA>
  </Contatti>
 </DettaglioOfferta>
 <ValiditaOfferta>
  <DATA_INIZIO>01/10/2026_00:00:00</DATA_INIZIO>
  <DATA_FINE>31/12/2027_23:59:59</DATA_FINE>
 </ValiditaOfferta>
 <MetodoPagamento>
  <MODALITA_PAGAMENTO>01</MODALITA_PAGAMENTO>
 </MetodoPagamento>
 <TipoPrezzo>
  <TIPOLOGIA_FASCE>01</TIPOLOGIA_FASCE>
 </TipoPrezzo>
 <Dispacciamento>
  <TIPO_DISPACCIAMENTO>14</TIPO_DISPACCIAMENTO>
  <NOME>Dispacciamento</NOME>
 </Dispacciamento>
 <ComponenteImpresa>
  <NOME>Energia</NOME>
  <DESCRIZIONE>Energia</DESCRIZIONE>
  <TIPOLOGIA>01</TIPOLOGIA>
  <MACROAREA>04</MACROAREA>
  <IntervalloPrezzi>
   <FASCIA_COMPONENTE>01</FASCIA_COMPONENTE>
   <PREZZO>0.12</PREZZO>
   <UNITA_MISURA>03</UNITA_MISURA>
  </IntervalloPrezzi>
 </ComponenteImpresa>
 <ComponenteImpresa>
  <NOME>Quota fissa</NOME>
  <DESCRIZIONE>Quota fissa</DESCRIZIONE>
  <TIPOLOGIA>01</TIPOLOGIA>
  <MACROAREA>01</MACROAREA>
  <IntervalloPrezzi>
   <PREZZO>96</PREZZO>
   <UNITA_MISURA>01</UNITA_MISURA>
  </IntervalloPrezzi>
 </ComponenteImpresa>
 <CondizioniContrattuali>
  <TIPOLOGIA_CONDIZIONE>03</TIPOLOGIA_CONDIZIONE>
  <DESCRIZIONE>Recesso libero.</DESCRIZIONE>
  <LIMITANTE>02</LIMITANTE>
 </CondizioniContrattuali>
</offerta>
