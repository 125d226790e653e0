' A cell can call any function of a standard module, so this one holds the formulas and no other.
' Its macros are here because Application.OnTime and the ribbon need them in such a module.
Option Explicit

Private bridge As New XlEmhBridge

Public Sub XlEmhSettle()
    ThisWorkbook.Settle
End Sub

Public Sub XlEmhWriteBuy(Optional control As Variant)
    ThisWorkbook.WriteFiles bridge, "buy", Array()
End Sub

Public Sub XlEmhWriteMonday(Optional control As Variant)
    ThisWorkbook.WriteFiles bridge, "Monday", Array()
End Sub

Public Sub XlEmhWritePickLists(Optional control As Variant)
    ThisWorkbook.WriteFiles bridge, "pick lists", Array()
End Sub

Public Sub XlEmhWritePickListsFromFiles(Optional control As Variant)
    ThisWorkbook.WriteFiles bridge, "pick lists", Array( _
        "Are last year's sales by store in a file? With No, those on the Stores tab are used.", _
        "Are this season's sales and stock by store in a file? With No, those on the Stores tab " & _
        "are used, and if there are none you get the first allocation.")
End Sub

Public Sub XlEmhReconnect(Optional control As Variant)
    ThisWorkbook.Reconnect
End Sub

$wrappers
